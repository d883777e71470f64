package sampler

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/run"
)

// The lines of a checkpoint's identity that a later call may change.
const (
	backendSetting       = "the back end"
	formerBackendSetting = "the back end before that"
	iterationsSetting    = "Options.Iterations"
	capSetting           = "Options.MaxIterations"
)

// modelSetting is absent from the checkpoints of the first release.
const modelSetting = "the model (see Options.Plain)"

func describeBackend(e kernel.Engine) string {
	if e.UsesBLAS(true) {
		return fmt.Sprintf("%v (%v and OpenBLAS)", e.Backend(), e.SIMD())
	}
	return e.Backend().String()
}

// chooseEngine returns the engine of a back end. For kernel.Auto that is the one that a
// checkpoint's stored identity names, if it can run here.
func chooseEngine(b kernel.Backend, stored map[string]string) (kernel.Engine, error) {
	if b == kernel.Auto {
		for _, candidate := range slices.Insert(kernel.Available(), 0, kernel.Auto) {
			if e, err := kernel.New(candidate); err == nil && describeBackend(e) == stored[backendSetting] {
				return e, nil
			}
		}
	}
	return kernel.New(b)
}

// formerBackend returns another back end that has had a part in the checkpoint's chains, or "".
func (p *plan) formerBackend() string {
	if stored := p.stored[backendSetting]; stored != "" && stored != describeBackend(p.model.Engine) {
		return stored
	}
	return p.stored[formerBackendSetting]
}

// storedSchedule returns the schedule with which the checkpoint was written.
func (p *plan) storedSchedule() run.Schedule {
	length := func(setting string) int {
		n, _ := strconv.Atoi(p.stored[setting]) // a damaged line leads to a state that is refused
		return min(max(n, 0), run.MaxIterations)
	}
	return run.Schedule{Iterations: length(iterationsSetting), MaxIterations: length(capSetting), BurnIn: p.options.BurnIn}
}

// checkpointWarnings returns what every result of a call must say of its checkpoint.
func (p *plan) checkpointWarnings(unsaved error) (warnings []Warning) {
	if former := p.formerBackend(); former != "" {
		warnings = append(warnings, Warning{"backend-changed", fmt.Sprintf("the checkpoint's chains ran on back end %q, and went on with %q; "+
			"the result is as good, but its bits differ from those of a run on one machine", former, describeBackend(p.model.Engine))})
	}
	if unsaved != nil {
		warnings = append(warnings, Warning{"checkpoint-not-saved", fmt.Sprintf("the run is complete, but its last state was not saved, "+
			"so running it again would repeat some work (%v)", unsaved)})
	}
	return warnings
}

// identity returns all that steers the chains, by which a checkpoint is known to belong
// to a call. The names are part of the file's format.
func (p *plan) identity(ys [][]float64) []checkpoint.Setting {
	o, m := &p.options, p.model
	var basis []float64
	if o.Basis != nil { // as given: the orthonormal one may differ between back ends
		rows, columns := o.Basis.Dims()
		for i := range rows * columns {
			basis = append(basis, o.Basis.At(i/columns, i%columns))
		}
	}
	maxSNR := fmt.Sprint(o.MaxSNR)
	if p.start.ChoosesFloor {
		maxSNR = "unset"
	}
	settings := []checkpoint.Setting{
		{Name: backendSetting, Value: describeBackend(m.Engine), Free: o.Backend == kernel.Auto},
		{Name: formerBackendSetting, Value: p.formerBackend(), Free: true},
		{Name: iterationsSetting, Value: o.Iterations, Free: true},
		{Name: capSetting, Value: o.MaxIterations, Free: true},
		{Name: modelSetting, Value: p.variant, Free: p.variant == firstRelease || o.Method != Auto},
	}
	add := func(name string, value any) {
		settings = append(settings, checkpoint.Setting{Name: name, Value: value})
	}
	add("the data's digest", checkpoint.Digest(ys...))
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
	add("Options.BurnIn", o.BurnIn)
	if p.variant == eventModel {
		add("the burn-in of the event model (see Options.BurnIn)", p.briskBurnIn)
	}
	add("Options.Seed", o.Seed)
	add("Options.FirstTrace", o.FirstTrace)
	add("Options.Draws", o.Draws)
	return settings
}
