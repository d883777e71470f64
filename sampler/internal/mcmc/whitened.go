package mcmc

import "github.com/decon/decon/toeplitz"

// Whitened is a trace as the steps of the event model see it: its residual after the
// noise's filter, in which the noise is independent from sample to sample. Both vectors
// run past the end of Y, by the filter's order and to a whole block.
//
// A short gap in y is filled in, by drawUnobserved. A long one has the weight 0, and so have
// the samples after it that the filter needs to start again.
type Whitened struct {
	Residual []float64 // the steps keep it up to date
	Weights  []float64 // each sample's precision, times Noise.Var

	counts []uint8 // of each block's samples that have a weight
	holed  []int32 // holed[b] of the blocks before b have a sample without one
}

const longestFilled = 8

// filled reports whether a gap is filled in, rather than left out.
func (s *Signal) filled(gap span) bool {
	return gap.len() <= longestFilled && gap.lo > s.margin && gap.hi < s.margin+s.Samples
}

func (m *Model) blocks(sites int) int { return ceilDiv(sites+m.Taps-1+MaxOrder, m.BlockLen()) }

func newWhitened(m *Model, sites int) Whitened {
	blocks := m.blocks(sites)
	samples := blocks * m.BlockLen()
	return Whitened{make([]float64, samples), make([]float64, samples), make([]uint8, blocks), make([]int32, blocks+1)}
}

// WeightsChanged must follow a change of the signal's gaps, of the filter's order or of
// Levels.Weights.
func (t *Trace) WeightsChanged() {
	w, s, length := &t.Whitened, t.Signal, t.chain.Model.BlockLen()
	order := len(t.Noise.Filter) - 1
	fill(w.Weights, 1)
	clear(w.Weights[:order])
	clear(w.Weights[len(s.Data()):])
	for _, gap := range s.gaps {
		if !s.filled(gap) {
			clear(w.Weights[gap.lo : gap.hi+order])
		}
	}
	for b := range w.counts {
		w.counts[b] = uint8(t.chain.Model.Engine.Sum(w.Weights[b*length:][:length]))
		if w.holed[b+1] = w.holed[b]; int(w.counts[b]) < length {
			w.holed[b+1]++
		}
		t.setWeight(b, t.Noise.Levels.Weights[b])
	}
}

func (t *Trace) setWeight(b int, weight float64) {
	t.Noise.Levels.Weights[b] = weight
	t.blockWeights(t.Whitened.Weights[b*t.block:], b, weight)
}

// blockWeights sets the start of dst to the weight, or to 0 where block b has none.
func (t *Trace) blockWeights(dst []float64, b int, weight float64) {
	if dst = dst[:t.block]; int(t.Whitened.counts[b]) == t.block {
		t.chain.Model.Engine.ScaleTo(dst, weight, ones[:t.block])
		return
	}
	for i, old := range t.Whitened.Weights[b*t.block:][:t.block] {
		if dst[i] = weight; old == 0 {
			dst[i] = 0
		}
	}
}

var ones = func() (v [512]float64) {
	fill(v[:], 1)
	return v
}()

// blocksOf returns the blocks that meet n samples from lo on.
func (t *Trace) blocksOf(lo, n int) span {
	return span{int(uint32(lo) / uint32(t.block)), int(uint32(lo+n-1)/uint32(t.block)) + 1}
}

// uniform reports whether every sample of some blocks has the weight 1.
func (t *Trace) uniform(blocks span) bool {
	return t.Noise.Levels.Dof == 0 && t.Whitened.holed[blocks.hi] == t.Whitened.holed[blocks.lo]
}

// BlockSamples returns how many samples of block b have a weight.
func (t *Trace) BlockSamples(b int) int { return int(t.Whitened.counts[b]) }

// BlockEnergy returns the energy and the number of block b's samples that have a weight,
// given a residual that starts with the block. The energy includes that of the added noise.
func (t *Trace) BlockEnergy(b int, residual []float64) (energy float64, n int) {
	residual, n = residual[:t.block], int(t.Whitened.counts[b])
	if energy = float64(n) * t.Noise.added; n == t.block {
		return energy + t.chain.Model.Engine.Dot(residual, residual), n
	}
	for i, weight := range t.Whitened.Weights[b*t.block:][:t.block] {
		if weight > 0 {
			energy += residual[i] * residual[i]
		}
	}
	return energy, n
}

// noiseIn returns the given samples of y less the baseline and the events, in dst. Those
// before the first are 0.
func (t *Trace) noiseIn(dst []float64, samples span) []float64 {
	dst = dst[:samples.len()]
	inside := span{max(samples.lo, 0), samples.hi}
	v := dst[inside.lo-samples.lo:]
	clear(dst[:inside.lo-samples.lo])
	copy(v, t.y.at(inside.lo, inside.hi))
	if spline := t.Signal.spline; spline != nil {
		spline.add(v, inside, -1, t.Baseline.Offsets)
	}
	t.addEvents(v, inside, -1)
	return dst
}

// whiten computes the residual afresh, so that it is no part of the state.
func whiten(g *group) {
	g.eachChain(func(_ *workspace, c *Chain) {
		for _, t := range c.Traces {
			n := &t.Noise
			n.added = n.Tempering + t.whiteFloor()*c.Model.Engine.Dot(n.Filter, n.Filter)
			clear(t.Whitened.Residual[len(t.Y()):])
		}
	})
	g.eachPiece(func(w *workspace, p *piece) {
		t, filter := p.trace, p.trace.Noise.Filter
		reversed := w.events.dense.vector[:len(filter)]
		for j, v := range filter {
			reversed[len(filter)-1-j] = v
		}
		noise := t.noiseIn(w.samples, span{p.samples.lo - len(filter) + 1, p.samples.hi})
		toeplitz.Correlate(w.group.model.Engine, t.Whitened.Residual[p.samples.lo:p.samples.hi], noise, reversed)
	})
}
