package mcmc

import (
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/small"
)

// Coefficients is the prior N(Mean, Covariance) of an event's coefficients c. Under a sign
// constraint it is cut to c[0] > 0. Changed must follow a change of its parameters.
//
// Those are learned. c[0] has a root mean square that is log-uniform within Size, and its
// mean over its deviation is N(0, ratioStd²) within Ratio. Each later c[r] is a regression
// on 1 and the earlier ones, under the conjugate prior that one more event of the sizes in
// Typical would give.
//
// An event whose coefficients have a norm under Faint multiplies the joint density by
// (|c| / Faint)^4, so it needs that much more evidence.
type Coefficients struct {
	Mean       small.Vector
	Covariance small.Matrix

	Size, Ratio Range
	Typical     small.Vector // mean squares
	Faint       float64
	Held        bool // the steps leave the parameters alone

	factor    small.Matrix // of Covariance
	precision small.Matrix
	linear    small.Vector // precision * Mean
	logScale  float64      // the log density at 0, but for the powers of 2 pi
}

const ratioStd = 3

// CoefficientsChanged brings what is derived from Prior.Coefficients up to date, or reports
// false if the covariance is not positive definite.
func (t *Trace) CoefficientsChanged() bool {
	p, rank := &t.Prior.Coefficients, t.Events.rank
	factor, ok := p.Covariance.Cholesky(rank)
	if !ok {
		return false
	}
	inverse := factor.InverseLower(rank)
	transposed := inverse.Transpose(rank)
	p.factor, p.precision = factor, small.Mul(rank, &transposed, &inverse)
	p.linear = p.precision.Apply(p.Mean[:rank])
	p.logScale = -small.Dot(rank, &p.Mean, &p.linear) / 2
	for r := range rank {
		p.logScale -= math.Log(factor[r][r])
	}
	if t.chain.Model.Positive {
		p.logScale -= logNormalCDF(p.Mean[0] / factor[0][0])
	}
	return true
}

// LogDensity returns the prior's log density at c, but for the powers of 2 pi.
func (p *Coefficients) LogDensity(c []float64) float64 {
	sum := p.logScale - p.precision.Quad(c)/2
	for r, v := range c {
		sum += p.linear[r] * v
	}
	return sum
}

// logFaintness returns the log of an event's factor for being faint.
func (p *Coefficients) logFaintness(c []float64) float64 {
	if p.Faint == 0 {
		return 0
	}
	squares := 0.0
	for _, v := range c {
		squares += v * v
	}
	if squares >= p.Faint*p.Faint {
		return 0
	}
	return 2 * math.Log(max(squares, 1e-300)/(p.Faint*p.Faint))
}

func logNormalCDF(z float64) float64 { return math.Log(math.Erfc(-z/math.Sqrt2) / 2) }

// moments are the sums of 1, c and c c' over some events.
type moments struct {
	count   float64
	sum     small.Vector
	squares small.Matrix
}

// of returns the sum of v[i] v[j], where v = (1, c).
func (m *moments) of(i, j int) float64 {
	switch {
	case i == 0 && j == 0:
		return m.count
	case i == 0 || j == 0:
		return m.sum[i+j-1]
	}
	return m.squares[i-1][j-1]
}

func (s *EventSet) moments() (m moments) {
	for k := range s.All {
		c := s.At(k)
		m.count++
		for r, v := range c {
			m.sum[r] += v
		}
		m.squares.AddOuter(1, c)
	}
	return m
}

// drawEventPrior draws the parameters of the coefficients' prior, and the rate.
func drawEventPrior(g *group) {
	g.eachChain(func(w *workspace, c *Chain) {
		for _, t := range c.Traces {
			m, p := t.Events.moments(), &t.Prior.Coefficients
			if len(t.Prior.Intervals.Excess) == 0 && c.Model.FixedRate == 0 {
				t.drawRate(m.count, float64(t.Signal.Sites))
			}
			if p.Held || t.Prior.NoEvents {
				continue
			}
			old := *p
			if !w.events.drawCoefficientPrior(t, &m) || !t.CoefficientsChanged() {
				*p = old
				c.Failures++
			}
		}
	})
}

// drawCoefficientPrior builds c = Mean + root u, for standard normal u, a row at a time.
func (w *eventWorkspace) drawCoefficientPrior(t *Trace, m *moments) bool {
	p, r, rank := &t.Prior.Coefficients, t.chain.Rand, t.Events.rank
	var root small.Matrix
	p.Mean[0], root[0][0] = p.drawSize(r, m, t.chain.Model.Positive)
	for row := 1; row < rank; row++ {
		n := row + 1 // regressors
		gram, weights := w.dense.matrix[:n*n], w.dense.vector[:n]
		for i := range n {
			for j := range n {
				gram[i*n+j] = m.of(i, j)
			}
			if weights[i] = m.of(i, n); i == 0 {
				gram[0]++
			} else {
				gram[i*n+i] += p.Typical[i-1]
			}
		}
		if w.dense.factor.Factor(gram, weights) != nil {
			return false
		}
		misfit := max(m.of(n, n)-w.dense.factor.Quad(), 0) + p.Typical[row]
		std := math.Sqrt(misfit / 2 / r.Gamma((m.count+1)/2))
		for i := range weights {
			weights[i] = std * r.Normal()
		}
		w.dense.factor.Draw(weights, weights)
		p.Mean[row], root[row][row] = weights[0], std
		for j, weight := range weights[1:] {
			p.Mean[row] += weight * p.Mean[j]
			for l := range row {
				root[row][l] += weight * root[j][l]
			}
		}
	}
	transposed := root.Transpose(rank)
	p.Covariance = small.Mul(rank, &root, &transposed)
	return true
}

// drawSize returns a new mean and deviation of c[0], by slice steps in their ratio and in
// the logarithm of the root mean square.
func (p *Coefficients) drawSize(r *rng.Stream, m *moments, positive bool) (mean, std float64) {
	logDensity := func(ratio, logSize float64) float64 {
		std := math.Exp(logSize) / math.Sqrt(1+ratio*ratio)
		sum := -m.count*(math.Log(std)+ratio*ratio/2) + (ratio*m.sum[0]-m.squares[0][0]/(2*std))/std
		if positive {
			sum -= m.count * logNormalCDF(ratio)
		}
		return sum - ratio*ratio/(2*ratioStd*ratioStd)
	}
	sizes, width := p.Size.log(), 4/math.Sqrt(m.count+1)
	ratio := p.Ratio.Clamp(p.Mean[0] / math.Sqrt(p.Covariance[0][0]))
	logSize := sizes.Clamp(math.Log(p.Mean[0]*p.Mean[0]+p.Covariance[0][0]) / 2)
	if p.Ratio.Lo < p.Ratio.Hi {
		ratio = r.Slice(func(v float64) float64 { return logDensity(v, logSize) }, ratio, 2*width, p.Ratio.Lo, p.Ratio.Hi)
	}
	if sizes.Lo < sizes.Hi {
		logSize = r.Slice(func(v float64) float64 { return logDensity(ratio, v) }, logSize, width, sizes.Lo, sizes.Hi)
	}
	std = math.Exp(logSize) / math.Sqrt(1+ratio*ratio)
	return ratio * std, std
}
