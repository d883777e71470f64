package mcmc

import "math"

// completeData draws the baseline, given the observed samples only, and the
// missing samples. The other steps then see a plain convolution, whose matrices
// are Toeplitz.
func completeData(g *group) {
	g.eachPiece(drawGaps)
	if g.model.Baseline != NoBaseline {
		g.eachPiece(projectResidual)
		g.eachChain(drawBaselines)
		g.eachPiece(subtractBaseline)
	}
}

func drawGaps(w *workspace, p *piece) {
	t := p.trace
	gaps := t.Signal.gapsIn(p.samples)
	if len(gaps) == 0 {
		return
	}
	e, r := w.group.model.Engine, w.stream(t, forGaps, p.number)
	for _, gap := range gaps {
		gap = gap.within(p.samples)
		noise := w.samples[:gap.len()]
		r.Normals(noise)
		e.Axpy(math.Sqrt(t.Noise.Var), noise, t.convolve(t.y.at(gap.lo, gap.hi), gap))
	}
}

// PredictGaps sets the missing samples to h * x.
func (t *Trace) PredictGaps() {
	for _, gap := range t.Signal.gaps {
		t.convolve(t.y.at(gap.lo, gap.hi), gap)
	}
}
