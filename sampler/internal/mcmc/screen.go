package mcmc

import (
	"math"

	"github.com/decon/decon/sampler/internal/small"
	"github.com/decon/decon/toeplitz"
)

// screen estimates the log odds of an event at every site, by a few matched filters. Births
// are proposed by it and weighed exactly, so it decides only how fast a chain mixes.
//
// The filters are the atoms in the basis where the coefficients' prior is N(m, I) and their
// Gram matrix diag(g). With z their output, an event under weights of 1 has the log evidence
//
//	Σ [(z + m)² / (1 + g) - m² - log(1 + g)] / 2
//
// Under other weights, the residual is first scaled to the usual level.
type screen struct {
	count    int
	filters  [screenFilters]*toeplitz.Filter // each divided by sqrt(2 (1 + g))
	means    small.Vector
	constant float64

	scaled, output, unused []float64
}

const screenFilters = 4

// scoreBatch returns the most sites that are scored at once.
func (m *Model) scoreBatch() int { return max(1024, 8*(m.Taps+MaxOrder)) }

func newScreen(m *Model) screen {
	length := m.Taps + MaxOrder
	s := screen{
		scaled: make([]float64, m.scoreBatch()+length+2*longestBlock), output: make([]float64, m.scoreBatch()), unused: make([]float64, len(ones)),
	}
	for i := range s.filters {
		s.filters[i] = toeplitz.NewFilter(m.Engine, length)
	}
	return s
}

func (s *screen) prepare(v *evidence, logOdds float64) {
	prior, rank := &v.trace.Prior.Coefficients, v.rank
	var gram small.Matrix
	for q := range rank {
		copy(gram[q][:], v.lags[q*rank:][:rank])
	}
	root := prior.factor.Transpose(rank)
	gram = small.Congruence(rank, &root, &gram)
	gains, axes := gram.Eigen(rank)
	inverse := prior.factor.InverseLower(rank)
	mean, mixing := inverse.Apply(prior.Mean[:rank]), small.Mul(rank, &axes, &root)

	s.count, s.constant = min(rank, screenFilters), logOdds
	for i := range s.count {
		gain, m := max(gains[i], 0), small.Dot(rank, &axes[i], &mean)
		scale, filter := 1/math.Sqrt(2*(1+gain)), s.output[:v.length]
		clear(filter)
		v.engine.AddRows(scale, mixing[i][:rank], v.scaled, v.length, filter)
		s.filters[i].SetPulse(filter)
		s.means[i], s.constant = scale*m, s.constant-(m*m+math.Log1p(gain))/2
	}
}

// score fills dst for the sites from lo on. residual starts with the block of site lo.
func (s *screen) score(dst []float64, lo int, residual []float64, v *evidence, law *LevelLaw) {
	t, e := v.trace, v.engine
	blocks := t.blocksOf(lo, len(dst)+v.length-1)
	if !t.uniform(blocks) {
		for b := blocks.lo; b < blocks.hi; b++ {
			at, weight := (b-blocks.lo)*t.block, 1.0
			if t.Noise.Levels.Dof > 0 {
				energy, n := t.BlockEnergy(b, residual[at:])
				weight = law.roughWeight(energy/t.Noise.Var, n)
			}
			t.blockWeights(s.scaled[at:], b, math.Sqrt(weight))
		}
		scaled := s.scaled[:blocks.len()*t.block]
		e.MulTo(scaled, scaled, residual[:len(scaled)])
		residual = scaled
	}
	residual = residual[lo-blocks.lo*t.block:][:len(dst)+v.length-1]
	for i := range s.count {
		s.filters[i].Correlate(s.output[:len(dst)], residual)
		for lo := 0; lo < len(dst); lo += len(ones) {
			n := min(len(ones), len(dst)-lo)
			scores, output := dst[lo:][:n], s.output[lo:][:n]
			if i == 0 {
				e.ScaleTo(scores, s.constant, ones[:n])
			}
			e.Axpy(s.means[i], ones[:n], output)
			e.AddMoments(s.unused[:n], scores, 1, output)
		}
	}
}

// roughWeight is about the mean weight of a block, without a logarithm: that of an ordinary
// block, but at most what would leave it four times the usual energy.
func (l *LevelLaw) roughWeight(energy float64, n int) float64 {
	return min((2*l.shape[0]+float64(n))/(2*l.rate[0]+energy), 4*float64(n+1)/(energy+1))
}
