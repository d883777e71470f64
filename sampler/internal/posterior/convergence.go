package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/diagnostics"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Chains agree when they are in one mode and within these bounds.
const (
	maxRHat       = 1.1
	minESS        = 50
	maxPooledPSRF = 1.2
)

const (
	// worstFactor stands for an R-hat or a PSRF that is infinite.
	worstFactor = 1e6
	// mainTaps of the pulse have their R-hat and sample sizes taken, and up to
	// mainTerms of its coefficients enter its PSRF.
	mainTaps, mainTerms = 4, 32
)

// Diagnostics converts to sampler.Diagnostics, which documents its fields.
type Diagnostics struct {
	Iterations, Chains, ChainsUsed, Modes            int
	PSRFX, PSRFH, PooledPSRF, RHat, BulkESS, TailESS float64
}

// Converged reports whether the chains agree.
func (d Diagnostics) Converged() bool {
	return d.Modes == 1 && d.RHat <= maxRHat && min(d.BulkESS, d.TailESS) >= minESS && d.PooledPSRF <= maxPooledPSRF
}

// assessment is what an epoch says of the chains.
type assessment struct {
	best   mode
	traces []Diagnostics // of that mode
}

func (r *Recorder) assess() *assessment {
	if r.assessment != nil {
		return r.assessment
	}
	m, modes := r.cfg.Model, r.modes()
	best := modes[0]
	common := Diagnostics{
		Iterations: r.chains[0].Iteration, Chains: len(r.chains), ChainsUsed: len(best), Modes: len(modes),
		PSRFH: 1, RHat: 1, BulkESS: math.MaxFloat64, TailESS: math.MaxFloat64,
	}
	var tolerance float64 // of a tap, and of the noise variance over its mean
	if r.cfg.Extended {
		tolerance, common.BulkESS, common.TailESS = settledShare, best.draws(), best.draws()
	}
	if m.Known == nil && best.hasSpikes() {
		// With several atoms an event can change its site and keep its waveform, which moves
		// the mean pulse a little and means nothing.
		if r.chains[0].Pulse.Atoms.Rank > 1 {
			common.includePulse(m, best, tolerance)
		} else {
			common.includePulse(m, best, tolerance/4)
		}
	}
	r.assessment = &assessment{best: best}
	for i, signal := range r.signals {
		d := common
		noise := best.series(func(c alignedChain, draw int) float64 { return c.tally.traces[i].watchedNoise[draw] })
		if d.include(noise, tolerance, 0); r.cfg.Extended {
			d.includeParameters(best, i, math.Sqrt(noise[0][0]))
		}
		d.PSRFX = best.splitPSRF(watchedSites(len(r.signals)), func(c alignedChain, draw int, row []float64) {
			copy(row, c.tally.traces[i].watchedX[draw*len(row):])
		})
		d.PooledPSRF = best.pooledPSRF(i, visibleSites(m, signal, taps.Peak(best[0].pulse)), r.cell(best[0].pulse), tolerance/2)
		r.assessment.traces = append(r.assessment.traces, d)
	}
	return r.assessment
}

func (d *Diagnostics) includePulse(m *mcmc.Model, chains mode, tolerance float64) {
	if m.Dim() == 1 { // alignment leaves it no freedom
		return
	}
	best := chains[0].pulse
	for _, t := range strongest(best, sites{0, len(best)}, min(mainTaps, len(best))) {
		d.include(chains.series(func(c alignedChain, draw int) float64 { return c.tap(draw, t) }), 0, tolerance)
	}
	// The unit norm fixes the largest coefficient, given the others.
	h, g := make([]float64, m.Taps), make([]float64, m.Dim())
	m.Project(g, best)
	terms := strongest(g, sites{0, len(g)}, min(mainTerms+1, len(g)))[1:]
	if m.Basis == nil { // a tap that alignment has pushed out of some draws says nothing
		terms = slices.DeleteFunc(terms, func(t int) bool { return !chains.alwaysInWindow(t) })
	}
	if len(terms) == 0 {
		return
	}
	d.PSRFH = chains.splitPSRF(len(terms), func(c alignedChain, draw int, row []float64) {
		for t := range h {
			h[t] = c.tap(draw, t)
		}
		m.Project(g, h)
		for i, term := range terms {
			row[i] = g[term]
		}
	})
}

func (m mode) alwaysInWindow(t int) bool {
	for _, c := range m {
		for draw := range c.tally.watched() {
			if c.tap(draw, t) == 0 {
				return false
			}
		}
	}
	return true
}

// series returns a quantity's watched draws in each chain.
func (m mode) series(value func(c alignedChain, draw int) float64) [][]float64 {
	chains := make([][]float64, len(m))
	for i, c := range m {
		chains[i] = make([]float64, c.tally.watched())
		for draw := range chains[i] {
			chains[i][draw] = value(c, draw)
		}
	}
	return chains
}

// settled reports whether the means of the half chains deviate by less than a share of their
// own mean, or than an amount. How well the chains mix then makes no difference to a result.
func settled(chains [][]float64, share, amount float64) bool {
	var means []float64
	for _, draws := range chains {
		if half := len(draws) / 2; half > 0 {
			means = append(means, stat.Mean(draws[:half], nil), stat.Mean(draws[half:], nil))
		}
	}
	mean, std := stat.MeanStdDev(means, nil)
	return std < max(share*math.Abs(mean), amount)
}

// includeParameters is include for each of a trace's parameters. Some are counts, whose tails
// have no sample size.
func (d *Diagnostics) includeParameters(m mode, trace int, noiseStd float64) {
	for i, p := range parameters {
		chains := m.series(func(c alignedChain, draw int) float64 {
			return c.tally.traces[trace].extra.watched[draw*len(parameters)+i]
		})
		if i == baselineParameter {
			p.amount *= noiseStd
		}
		tail := d.TailESS
		d.include(chains, p.share, max(p.amount, math.SmallestNonzeroFloat64))
		d.TailESS = tail
	}
}

// include worsens R-hat and the sample sizes to those of one more quantity, unless it is settled.
func (d *Diagnostics) include(chains [][]float64, share, amount float64) {
	if settled(chains, share, amount) {
		return
	}
	rhat, bulk, tail := diagnostics.Summarize(chains)
	d.RHat, d.BulkESS, d.TailESS = max(d.RHat, min(rhat, worstFactor)), min(d.BulkESS, bulk), min(d.TailESS, tail)
}

// splitPSRF returns the multivariate factor of the half chains, whose draws fill gives.
func (m mode) splitPSRF(dim int, fill func(c alignedChain, draw int, row []float64)) float64 {
	half := m[0].tally.watched() / 2
	if half < 2 {
		return worstFactor
	}
	var chains []*mat.Dense
	for _, c := range m {
		for _, first := range []int{0, half} {
			draws := mat.NewDense(half, dim, nil)
			for i := range half {
				fill(c, first+i, draws.RawRowView(i))
			}
			chains = append(chains, draws)
		}
	}
	return min(diagnostics.PSRF(chains), worstFactor)
}

// pooledPSRF is the paper's factor for the half chains, with the ratio of the
// traces of B and W in place of the largest eigenvalue of W^-1 B. It needs only
// running sums, and does not grow with the number of sites. A share of the energy of x is
// added to W, so that a disagreement too small to show in x does not count.
func (m mode) pooledPSRF(trace int, visible sites, cell cell, share float64) float64 {
	length := m[0].tally.length
	if length < 4 {
		return worstFactor
	}
	early, late := float64(length/2), float64(length-length/2)
	halves := float64(2 * len(m))
	var between, within, energy float64
	for lo := visible.lo; lo < visible.hi; lo += cell.sites {
		var sum, squares float64 // of the halves' means
		for i := range m {
			s, gain, shift := &m[i].tally.traces[trace], m[i].align.gain, m[i].align.shift
			var inEarly, inLate float64
			for k := lo - shift; k < min(lo+cell.sites, visible.hi)-shift; k++ {
				if at(s.squares, k) == 0 {
					continue
				}
				first := gain * s.firstHalf[k]
				a, b := first/early, (gain*s.sum[k]-first)/late
				inEarly, inLate = inEarly+a, inLate+b
				within += s.squares[k] - early*a*a - late*b*b
			}
			a, b := cell.size(inEarly), cell.size(inLate)
			sum, squares = sum+a+b, squares+a*a+b*b
		}
		between, energy = between+squares-sum*sum/halves, energy+squares
	}
	between, within = between/(halves-1), within/(halves*(early-1))+share*energy/halves
	if energy == 0 {
		return 1
	}
	if within <= 0 {
		return worstFactor
	}
	return min((early-1)/early+(halves+1)/halves*max(between, 0)/within, worstFactor)
}
