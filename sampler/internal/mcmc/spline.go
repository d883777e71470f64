package mcmc

import "github.com/decon/decon/kernel"

// spline is the baseline's basis B: a constant, or uniform cubic B-splines. On
// knot interval j the baseline is the sum over i of c[j+i] * shapes[i].
type spline struct {
	engine  kernel.Engine
	samples span // what it covers: y without its margins
	spacing int  // samples in a interval
	stride  int  // 1, or 0 for the constant, whose intervals share one coefficient
	count   int  // coefficients
	shapes  [][]float64
	gram    []float64 // B'B over the observed samples, in band storage
}

// splineOrder is the most coefficients that meet at a sample.
const splineOrder = 4

// BaselineTerms returns the number of the baseline's coefficients for n samples.
func (m *Model) BaselineTerms(n int) int {
	switch m.Baseline {
	case NoBaseline:
		return 0
	case ConstantBaseline:
		return 1
	}
	// Knots W/2 apart can follow no period shorter than W.
	return ceilDiv(n, min(m.Baseline/2, n)) + splineOrder - 1
}

func newSpline(m *Model, samples span) *spline {
	b := &spline{engine: m.Engine, samples: samples, count: m.BaselineTerms(samples.len())}
	if m.Baseline == ConstantBaseline {
		b.spacing = min(samples.len(), 512)
		b.shapes = [][]float64{make([]float64, b.spacing)}
		fill(b.shapes[0], 1)
	} else {
		b.stride, b.spacing = 1, ceilDiv(samples.len(), b.count-splineOrder+1)
		b.shapes = cubicShapes(b.spacing)
	}
	b.gram = make([]float64, b.count*splineOrder)
	return b
}

// observe sets gram for the samples outside the gaps.
func (b *spline) observe(gaps []span) {
	clear(b.gram)
	from := b.samples.lo
	for _, gap := range gaps {
		b.addToGram(span{from, gap.lo})
		from = gap.hi
	}
	b.addToGram(span{from, b.samples.hi})
}

func cubicShapes(spacing int) [][]float64 {
	shapes := make([][]float64, splineOrder)
	for i := range shapes {
		shapes[i] = make([]float64, spacing)
	}
	for n := range spacing {
		u := (float64(n) + 0.5) / float64(spacing)
		v := 1 - u
		shapes[0][n], shapes[1][n] = v*v*v/6, 2.0/3-u*u*(1+v)/2
		shapes[3][n], shapes[2][n] = u*u*u/6, 2.0/3-v*v*(1+u)/2
	}
	return shapes
}

// intervals calls visit for each part of samples that lies in one interval, with
// the interval's first coefficient and the part's offset in it.
func (b *spline) intervals(samples span, visit func(part span, first, offset int)) {
	samples = samples.within(b.samples)
	for n := samples.lo; n < samples.hi; {
		j, offset := (n-b.samples.lo)/b.spacing, (n-b.samples.lo)%b.spacing
		part := span{n, min(n+b.spacing-offset, samples.hi)}
		visit(part, j*b.stride, offset)
		n = part.hi
	}
}

// terms returns the coefficients that reach the given samples.
func (b *spline) terms(samples span) span {
	samples = samples.within(b.samples)
	if samples.len() <= 0 {
		return span{}
	}
	first, last := (samples.lo-b.samples.lo)/b.spacing, (samples.hi-1-b.samples.lo)/b.spacing
	return span{first * b.stride, last*b.stride + len(b.shapes)}
}

func (b *spline) addToGram(observed span) {
	b.intervals(observed, func(part span, first, offset int) {
		for i, shape := range b.shapes {
			for d, other := range b.shapes[i:] {
				b.gram[(first+i)*splineOrder+d] += b.engine.Dot(shape[offset:][:part.len()], other[offset:][:part.len()])
			}
		}
	})
}

// add sets v += alpha B c, where v holds the given samples.
func (b *spline) add(v []float64, samples span, alpha float64, c []float64) {
	b.intervals(samples, func(part span, first, offset int) {
		for i, shape := range b.shapes {
			b.engine.Axpy(alpha*c[first+i], shape[offset:][:part.len()], v[part.lo-samples.lo:][:part.len()])
		}
	})
}

// project sets c to the elements b.terms(samples) of B'v.
func (b *spline) project(c, v []float64, samples span) {
	clear(c)
	base := b.terms(samples).lo
	b.intervals(samples, func(part span, first, offset int) {
		for i, shape := range b.shapes {
			c[first+i-base] += b.engine.Dot(shape[offset:][:part.len()], v[part.lo-samples.lo:][:part.len()])
		}
	})
}

// precision sets band = weight B'B + ridge I + stiffness D'D, where D takes first
// differences. The last term carries the baseline across gaps.
func (b *spline) precision(band []float64, weight, ridge, stiffness float64) {
	b.engine.ScaleTo(band, weight, b.gram)
	for j := range b.count {
		band[j*splineOrder] += ridge
		if j > 0 {
			band[(j-1)*splineOrder] += stiffness
			band[(j-1)*splineOrder+1] -= stiffness
			band[j*splineOrder] += stiffness
		}
	}
}

// fit returns, in s's memory, the least-squares coefficients of data clipped to a
// range. The data are 0 where missing.
func (b *spline) fit(data []float64, clip Range, s *baselineSolver) []float64 {
	band, c := s.band[:len(b.gram)], s.rhs[:b.count]
	clear(c)
	b.intervals(b.samples, func(part span, first, offset int) {
		for i, shape := range b.shapes {
			sum, shape := 0.0, shape[offset:][:part.len()]
			for n, v := range data[part.lo:part.hi] {
				sum += shape[n] * clip.Clamp(v)
			}
			c[first+i] += sum
		}
	})
	b.precision(band, 1, 1e-14, 1e-12*float64(b.spacing))
	if s.factor.Factor(band, c) != nil {
		clear(c)
		return c
	}
	s.factor.Solve(c)
	return c
}

func fill(v []float64, value float64) {
	for i := range v {
		v[i] = value
	}
}
