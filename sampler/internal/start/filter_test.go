package start

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/internal/mcmc"
)

func TestAChangeOfUnitKeepsWhatThePriorsSayOfY(t *testing.T) {
	y := simulate.New(1, simulate.RingingPulse(21), 300, 18, 20).Y
	tracker := NewTracker(mcmc.NewModel(kernel.Best(), mcmc.Auto, 21), len(y), len(y), 4*len(y), simulate.RingingPulse(21))
	tracker.Reset(1)
	tracker.Settle(y)
	tracker.Sample(30, nil)
	f := tracker.main
	// logs returns figures that depend neither on the unit nor on the pulse's scale.
	logs := func(unit float64) (figures []float64) {
		p, trace := &f.chain().Pulse, f.trace()
		for _, v := range []float64{
			unit * unit * trace.Noise.Var, unit * unit * trace.Noise.Prior.Misfit,
			unit * unit * p.Energy() * trace.Prior.AmplitudeVar, unit * unit * p.Energy() * trace.Prior.Hyper.Squares,
			p.Energy() * p.Prior.Precision[0], floats.Dot(p.H, p.Prior.Linear),
		} {
			figures = append(figures, math.Log(v))
		}
		return figures
	}
	before := logs(1)
	f.changeUnit(2)
	if after := logs(0.5); !floats.EqualApprox(after, before, 1e-9) {
		t.Errorf("%.3f became %.3f", before, after)
	}
}
