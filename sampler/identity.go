package sampler

import (
	"fmt"

	"github.com/decon/decon/sampler/internal/checkpoint"
)

// identity returns all that steers the chains, by which a checkpoint is known to belong
// to a call. The names and their order are part of the file's format.
func (p *plan) identity(ys [][]float64) []checkpoint.Setting {
	o, m := &p.options, p.model
	var basis []float64
	if o.Basis != nil { // as given: the orthonormal one may differ between back ends
		rows, columns := o.Basis.Dims()
		for i := range rows * columns {
			basis = append(basis, o.Basis.At(i/columns, i%columns))
		}
	}
	backend := m.Engine.Backend().String()
	if m.Engine.UsesBLAS(true) {
		backend += fmt.Sprintf(" (%v and OpenBLAS)", m.Engine.SIMD())
	}
	maxSNR := fmt.Sprint(o.MaxSNR)
	if p.start.ChoosesFloor {
		maxSNR = "unset"
	}
	var settings []checkpoint.Setting
	add := func(name string, value any) {
		settings = append(settings, checkpoint.Setting{Name: name, Value: value})
	}
	add("the data's digest", checkpoint.Digest(ys...))
	add("the back end", backend)
	add("Options.Method", o.Method)
	add("Options.PulseLen", o.PulseLen)
	add("the basis's digest", checkpoint.Digest(basis))
	add("the digest of Options.Pulse", checkpoint.Digest(o.Pulse))
	add("the digest of Options.PulseGuess", checkpoint.Digest(o.PulseGuess))
	add("Options.SharedPulse", o.SharedPulse)
	add("Options.ClosedEdges", o.ClosedEdges)
	add("Options.Baseline", o.Baseline)
	add("Options.MaxSNR", maxSNR)
	add("Options.Positive", o.Positive)
	add("Options.MinGap", m.MinGap)
	add("Options.SpikeRate", o.SpikeRate)
	add("Options.AmplitudeVar", o.AmplitudeVar)
	add("Options.Window", m.Window)
	add("Options.Tuple", m.Tuple)
	add("Options.Chains", o.Chains)
	add("Options.Iterations", o.Iterations)
	add("Options.MaxIterations", o.MaxIterations)
	add("Options.BurnIn", o.BurnIn)
	add("Options.Seed", o.Seed)
	add("Options.FirstTrace", o.FirstTrace)
	add("Options.Draws", o.Draws)
	return settings
}
