package start

import (
	"testing"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Fits are compared by their scores, so none may stop halfway between two levels.
func TestLevelsGoOnDownWhereMostBlocksAreLoud(t *testing.T) {
	const samples, loud, quietStd = 960, 672, 1e-3
	m := mcmc.NewModel(kernel.Best(), mcmc.Events, 48)
	m.Baseline = mcmc.NoBaseline
	l := newLearner(m, mcmc.NewStepper(m, 1, samples), samples)
	for seed := range uint64(4) {
		r, y := rng.New(m.Engine, seed), make([]float64, samples)
		r.Normals(y)
		m.Engine.ScaleTo(y[loud:], quietStd, y[loud:])
		signal := mcmc.NewSignal(m, y)
		c := mcmc.NewChain(m, []*mcmc.Signal{signal}, r)
		l.fitNoise(c, false)
		noise, quiet := &c.Traces[0].Noise, quietStd*quietStd/(signal.Unit*signal.Unit)
		noise.Levels.Dof, noise.Var = 4, 100*quiet // part of the way down
		for range 3 {
			l.settleNoise(c, true)
		}
		if ratio := noise.Var / quiet; ratio < 0.5 || ratio > 2 {
			t.Errorf("seed %d: the noise variance is %.3g times that of the quiet blocks", seed, ratio)
		}
	}
}
