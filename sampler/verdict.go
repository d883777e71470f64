package sampler

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/sampler/diagnostics"
)

// Chains agree when they are in one mode and within these bounds.
const (
	maxRHat       = 1.1
	minESS        = 50
	maxPooledPSRF = 1.2
)

// Two chains are in one mode if the squared distance of their means is within
// modeSpreads of their variances, plus a share of the means' own energy.
const (
	modeSpreads    = 2
	modePulseShare = 0.01
	modeXShare     = 0.02
)

const (
	// worstFactor stands for an R-hat or a PSRF that is infinite.
	worstFactor = 1e6
	// mainTaps of the pulse have their R-hat and sample sizes taken, and up to
	// mainTerms of its coefficients enter its PSRF.
	mainTaps, mainTerms = 4, 32
)

// verdict is what an epoch says of a job's chains.
type verdict struct {
	mode   []member      // the best one, with its best chain first
	traces []Diagnostics // of that mode
}

// member is a chain's tally, seen in the frame of a mode's best chain.
type member struct {
	*tally
	frame
	pulse []float64 // its mean
}

func (d Diagnostics) converged() bool {
	return d.Modes == 1 && d.RHat <= maxRHat && min(d.BulkESS, d.TailESS) >= minESS && d.PooledPSRF <= maxPooledPSRF
}

func (v *verdict) converged() bool {
	return !slices.ContainsFunc(v.traces, func(d Diagnostics) bool { return !d.converged() })
}

func (j *job) judge() *verdict {
	modes := j.modes()
	v := &verdict{mode: modes[0]}
	common := Diagnostics{
		Iterations: j.epochs[j.epoch].until, Chains: j.Chains, ChainsUsed: len(v.mode), Modes: len(modes),
		PSRFH: 1, RHat: 1, BulkESS: math.MaxFloat64, TailESS: math.MaxFloat64,
	}
	if j.model.Known == nil && j.hasSpikes(v.mode) {
		j.judgePulse(&common, v.mode)
	}
	for i := range j.traces {
		d := common
		d.include(v.mode, func(m member, draw int) float64 { return m.traces[i].watchedNoise[draw] })
		d.PSRFX = splitPSRF(v.mode, j.watchedSites(), func(m member, draw int, row []float64) {
			copy(row, m.traces[i].watchedX[draw*len(row):])
		})
		d.PooledPSRF = pooledPSRF(v.mode, i, j.visibleSites(j.traces[i].signal, peakIndex(v.mode[0].pulse)))
		v.traces = append(v.traces, d)
	}
	return v
}

// modes sorts the chains into groups, each led by its best chain, best group first.
func (j *job) modes() (modes [][]member) {
	ranked := slices.Clone(j.tallies)
	slices.SortStableFunc(ranked, func(a, b *tally) int { return cmp.Compare(b.score, a.score) })
next:
	for _, t := range ranked {
		own := member{t, frame{0, 1}, t.meanPulse(make([]float64, j.PulseLen))}
		for i, mode := range modes {
			m := member{t, t.aligner.match(own.pulse, mode[0].pulse), make([]float64, len(own.pulse))}
			m.frame.pulse(m.pulse, own.pulse)
			if j.sameMode(mode[0], m) {
				modes[i] = append(mode, m)
				continue next
			}
		}
		modes = append(modes, []member{own})
	}
	return modes
}

// sameMode reports whether two chains' means are as close as their own spreads
// explain, or too close for an average to blur.
func (j *job) sameMode(a, b member) bool {
	if !j.hasSpikes([]member{a}) && !j.hasSpikes([]member{b}) {
		return true
	}
	// The draws have unit norm, so what a mean lacks of it is their variance.
	whole := b.meanPulse(make([]float64, j.PulseLen))
	spread := 2 - floats.Dot(a.pulse, a.pulse) - floats.Dot(whole, whole)
	if distance := floats.Distance(a.pulse, b.pulse, 2); distance*distance > modePulseShare+modeSpreads*spread {
		return false
	}
	var distance, energy float64
	spread = 0
	n := float64(a.length)
	for i, t := range j.traces {
		sa, sb, visible := &a.traces[i], &b.traces[i], j.visibleSites(t.signal, peakIndex(a.pulse))
		for k := visible.lo; k < visible.hi; k++ {
			xa, xb := sa.sum[k]/n, b.gain*at(sb.sum, k-b.shift)/n
			distance, energy = distance+(xa-xb)*(xa-xb), energy+xa*xa
			spread += (sa.squares[k]+at(sb.squares, k-b.shift))/n - xa*xa - xb*xb
		}
	}
	return distance <= modeXShare*energy+modeSpreads*spread
}

// hasSpikes reports whether some chain holds a spike somewhere for half its draws.
// Without one, the data say nothing of the pulse.
func (j *job) hasSpikes(mode []member) bool {
	for _, m := range mode {
		for i := range m.traces {
			if int(slices.Max(m.traces[i].near)) > m.length/2 {
				return true
			}
		}
	}
	return false
}

// tap returns one tap of a watched draw of the pulse.
func (m member) tap(draw, t int) float64 {
	taps := m.model.Taps
	return at(m.watchedPulses[draw*taps:][:taps], t+m.shift) / m.gain
}

func (j *job) judgePulse(d *Diagnostics, mode []member) {
	m, best := j.model, mode[0].pulse
	if m.Dim() == 1 { // alignment leaves it no freedom
		return
	}
	for _, t := range strongest(best, sites{0, len(best)}, min(mainTaps, len(best))) {
		d.include(mode, func(m member, draw int) float64 { return m.tap(draw, t) })
	}
	// The unit norm fixes the largest coefficient, given the others.
	h, g := make([]float64, m.Taps), make([]float64, m.Dim())
	m.Project(g, best)
	terms := strongest(g, sites{0, len(g)}, min(mainTerms+1, len(g)))[1:]
	if m.Basis == nil { // a tap that alignment has pushed out of some draws says nothing
		terms = slices.DeleteFunc(terms, func(t int) bool { return !alwaysInWindow(mode, t) })
	}
	if len(terms) == 0 {
		return
	}
	d.PSRFH = splitPSRF(mode, len(terms), func(chain member, draw int, row []float64) {
		for t := range h {
			h[t] = chain.tap(draw, t)
		}
		m.Project(g, h)
		for i, term := range terms {
			row[i] = g[term]
		}
	})
}

func alwaysInWindow(mode []member, t int) bool {
	for _, m := range mode {
		for draw := range m.watched() {
			if m.tap(draw, t) == 0 {
				return false
			}
		}
	}
	return true
}

// include worsens R-hat and the sample sizes to those of one more quantity.
func (d *Diagnostics) include(mode []member, value func(m member, draw int) float64) {
	chains := make([][]float64, len(mode))
	for i, m := range mode {
		chains[i] = make([]float64, m.watched())
		for draw := range chains[i] {
			chains[i][draw] = value(m, draw)
		}
	}
	rhat, bulk, tail := diagnostics.Summarize(chains)
	d.RHat, d.BulkESS, d.TailESS = max(d.RHat, min(rhat, worstFactor)), min(d.BulkESS, bulk), min(d.TailESS, tail)
}

// splitPSRF returns the multivariate factor of the half chains, whose draws fill gives.
func splitPSRF(mode []member, dim int, fill func(m member, draw int, row []float64)) float64 {
	half := mode[0].watched() / 2
	if half < 2 {
		return worstFactor
	}
	var chains []*mat.Dense
	for _, m := range mode {
		for _, first := range []int{0, half} {
			draws := mat.NewDense(half, dim, nil)
			for i := range half {
				fill(m, first+i, draws.RawRowView(i))
			}
			chains = append(chains, draws)
		}
	}
	return min(diagnostics.PSRF(chains), worstFactor)
}

// pooledPSRF is the paper's factor for the half chains, with the ratio of the
// traces of B and W in place of the largest eigenvalue of W^-1 B. It needs only
// running sums, and does not grow with the number of sites.
func pooledPSRF(mode []member, trace int, visible sites) float64 {
	length := mode[0].length
	if length < 4 {
		return worstFactor
	}
	early, late := float64(length/2), float64(length-length/2)
	halves := float64(2 * len(mode))
	var between, within, energy float64
	for k := visible.lo; k < visible.hi; k++ {
		var sum, squares float64 // of the halves' means
		for _, m := range mode {
			s := &m.traces[trace]
			first := m.gain * at(s.firstHalf, k-m.shift)
			a, b := first/early, (m.gain*at(s.sum, k-m.shift)-first)/late
			sum, squares = sum+a+b, squares+a*a+b*b
			within += at(s.squares, k-m.shift) - early*a*a - late*b*b
		}
		between, energy = between+squares-sum*sum/halves, energy+squares
	}
	between, within = between/(halves-1), within/(halves*(early-1))
	if energy == 0 {
		return 1
	}
	if within <= 0 {
		return worstFactor
	}
	return min((early-1)/early+(halves+1)/halves*max(between, 0)/within, worstFactor)
}
