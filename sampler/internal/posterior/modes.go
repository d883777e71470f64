package posterior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Two chains are in one mode if the squared distance of their means is within
// modeSpreads of their variances, plus a share of the means' own energy.
const (
	modeSpreads    = 2
	modePulseShare = 0.01
	modeXShare     = 0.02
)

// mode is some chains that agree, the best first.
type mode []alignedChain

// alignedChain is a chain's tally, lined up with the best chain of its mode.
type alignedChain struct {
	tally *tally
	align alignment
	pulse []float64 // its mean, aligned
}

// tap returns one tap of a watched draw of the pulse.
func (c alignedChain) tap(draw, t int) float64 {
	n := c.tally.model.Taps
	return at(c.tally.watchedPulses[draw*n:][:n], t+c.align.shift) / c.align.gain
}

// draws returns the number of draws of all the chains.
func (m mode) draws() float64 { return float64(len(m)) * float64(m[0].tally.length) }

// hasSpikes reports whether some chain holds a spike somewhere for half its draws.
// Without one, the data say nothing of the pulse.
func (m mode) hasSpikes() bool {
	for _, c := range m {
		for i := range c.tally.traces {
			if int(slices.Max(c.tally.traces[i].near)) > c.tally.length/2 {
				return true
			}
		}
	}
	return false
}

// modes sorts the chains into modes, the best first.
func (r *Recorder) modes() (modes []mode) {
	ranked := slices.Clone(r.tallies)
	slices.SortStableFunc(ranked, func(a, b *tally) int { return cmp.Compare(b.score, a.score) })
next:
	for _, t := range ranked {
		own := alignedChain{t, unchanged, t.meanPulse(make([]float64, t.model.Taps))}
		for i, m := range modes {
			c := alignedChain{t, t.aligner.match(own.pulse, m[0].pulse), make([]float64, len(own.pulse))}
			c.align.pulse(c.pulse, own.pulse)
			if r.sameMode(m[0], c) {
				modes[i] = append(m, c)
				continue next
			}
		}
		modes = append(modes, mode{own})
	}
	return modes
}

// cell says how finely the trains of two chains are compared: by their sums over so many sites,
// and with their signs unless events can turn in phase. In the event model, an event that
// moves by a fraction of a sample may change its site, and that is no disagreement.
type cell struct {
	sites    int
	unsigned bool
}

func (r *Recorder) cell(pulse []float64) cell {
	c := r.chains[0]
	if c.Model.Method != mcmc.Events {
		return cell{sites: 1}
	}
	return cell{spreadOf(c.Model.Engine, pulse, c.Pulse.Atoms.Rank), c.Pulse.Atoms.Rank > 1}
}

func (c cell) size(sum float64) float64 {
	if c.unsigned {
		return math.Abs(sum)
	}
	return sum
}

// sameMode reports whether two chains' means are as close as their own spreads
// explain, or too close for an average to blur.
func (r *Recorder) sameMode(a, b alignedChain) bool {
	if !(mode{a, b}).hasSpikes() {
		return true
	}
	// The draws have unit norm, so what a mean lacks of it is their variance.
	whole := b.tally.meanPulse(make([]float64, len(b.pulse)))
	spread := 2 - floats.Dot(a.pulse, a.pulse) - floats.Dot(whole, whole)
	if distance := floats.Distance(a.pulse, b.pulse, 2); distance*distance > modePulseShare+modeSpreads*spread {
		return false
	}
	var distance, energy float64
	spread = 0
	n, shift, cell := float64(a.tally.length), b.align.shift, r.cell(a.pulse)
	for i, signal := range r.signals {
		sa, sb, visible := &a.tally.traces[i], &b.tally.traces[i], visibleSites(r.cfg.Model, signal, taps.Peak(a.pulse))
		for lo := visible.lo; lo < visible.hi; lo += cell.sites {
			var inA, inB float64
			for k := lo; k < min(lo+cell.sites, visible.hi); k++ {
				xa, xb := sa.sum[k]/n, b.align.gain*at(sb.sum, k-shift)/n
				inA, inB = inA+xa, inB+xb
				spread += (sa.squares[k]+at(sb.squares, k-shift))/n - xa*xa - xb*xb
			}
			inA, inB = cell.size(inA), cell.size(inB)
			distance, energy = distance+(inA-inB)*(inA-inB), energy+inA*inA
		}
	}
	return distance <= modeXShare*energy+modeSpreads*spread
}
