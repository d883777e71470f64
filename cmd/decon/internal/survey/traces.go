package survey

import (
	"fmt"
	"slices"

	"github.com/decon/decon/sampler"
)

// How a trace is cut into frames. frames.go has the layout.

// arrays lists t's arrays in their stored order.
func arrays(t *Trace, version uint32) []*[]float64 {
	list := []*[]float64{&t.Y}
	r := t.Result
	if r == nil {
		return list
	}
	list = append(list, &r.X, &r.XStd, &r.XLow, &r.XHigh, &r.H, &r.HStd, &r.HLow, &r.HHigh, &r.Fit, &r.Residual, &r.Baseline)
	for i := range r.NoiseHistory {
		list = append(list, &r.NoiseHistory[i])
	}
	for i := range r.Draws {
		list = append(list, &r.Draws[i].X, &r.Draws[i].H)
	}
	if version == 1 {
		return list
	}
	for i := range r.Atoms {
		list = append(list, &r.Atoms[i])
	}
	return append(list, &r.NoiseFilter, &r.NoiseSpectrum, &r.NoiseLevel)
}

// withoutArrays returns a copy of t without what has frames of its own.
func withoutArrays(t Trace, version uint32) *Trace {
	if t.Result != nil {
		r := *t.Result
		r.Spikes, r.Shapes = nil, nil
		r.NoiseHistory, r.Draws, r.Atoms = slices.Clone(r.NoiseHistory), slices.Clone(r.Draws), slices.Clone(r.Atoms)
		t.Result = &r
	}
	for _, a := range arrays(&t, version) {
		*a = nil
	}
	return &t
}

// spikeFields returns the number of values that a spike has before its coefficients.
func spikeFields(version uint32) int {
	if version == 1 {
		return 4
	}
	return 6
}

func (e *encoder) traces(traces []Trace) error {
	for _, t := range traces {
		if r := t.Result; r != nil && !shapesFit(r) {
			return fmt.Errorf("trace %d: its shapes do not fit its spikes and atoms, which is a bug in decon", t.Index)
		}
		if err := e.json(withoutArrays(t, e.version)); err != nil {
			return fmt.Errorf("trace %d: %w", t.Index, err)
		}
		for _, a := range arrays(&t, e.version) {
			e.end(appendFloats(e.begin(8*len(*a)), *a))
		}
		if t.Result != nil {
			e.spikes(t.Result)
		}
	}
	return e.w.Flush()
}

func shapesFit(r *sampler.Result) bool {
	return r.Atoms == nil && r.Shapes == nil || len(r.Shapes) == len(r.Spikes) && allOfLength(len(r.Atoms), r.Shapes...)
}

func (e *encoder) spikes(r *sampler.Result) {
	fields := spikeFields(e.version)
	frame := e.begin(8 * (fields + len(r.Atoms)) * len(r.Spikes))
	for i, s := range r.Spikes {
		frame = appendFloats(frame, []float64{float64(s.Index), s.Amplitude, s.Std, s.Probability, s.Position, s.PositionStd}[:fields])
		if r.Shapes != nil {
			frame = appendFloats(frame, r.Shapes[i])
		}
	}
	e.end(frame)
}

// trace reads the next trace, which must have the given index.
func (d *decoder) trace(index int) (*Trace, error) {
	t := new(Trace)
	err := d.json(t)
	if err != nil {
		return nil, err
	}
	for _, a := range arrays(t, d.version) {
		if *a, err = d.floats(); err != nil {
			return nil, err
		}
	}
	if t.Result != nil {
		if err := d.spikes(t.Result); err != nil {
			return nil, err
		}
	}
	if t.Index != index || !t.consistent() {
		return nil, errTorn
	}
	return t, nil
}

func (d *decoder) spikes(r *sampler.Result) error {
	values, err := d.floats()
	if err != nil {
		return err
	}
	fields := spikeFields(d.version)
	width := fields + len(r.Atoms)
	if len(values)%width != 0 {
		return errTorn
	}
	r.Spikes, r.Shapes = make([]sampler.Spike, 0, len(values)/width), nil
	for v := range slices.Chunk(values, width) {
		s := sampler.Spike{Index: int64(v[0]), Amplitude: v[1], Std: v[2], Probability: v[3], Position: v[0]}
		if d.version > 1 {
			s.Position, s.PositionStd = v[4], v[5]
		}
		if r.Spikes = append(r.Spikes, s); width > fields {
			r.Shapes = append(r.Shapes, v[fields:])
		}
	}
	return nil
}

func allOfLength(n int, arrays ...[]float64) bool {
	return !slices.ContainsFunc(arrays, func(a []float64) bool { return len(a) != n })
}

// consistent reports whether t has either an error or a result whose arrays fit
// each other, as those who write it out take for granted.
func (t *Trace) consistent() bool {
	r := t.Result
	if r == nil {
		return t.Error != ""
	}
	return allOfLength(len(r.X), r.XStd, r.XLow, r.XHigh) && allOfLength(len(r.H), r.HStd, r.HLow, r.HHigh) &&
		allOfLength(len(t.Y), r.Fit, r.Residual) && (r.Baseline == nil || len(r.Baseline) == len(t.Y)) &&
		r.XStart >= 0 && r.XStart <= len(t.Y)-len(r.X)
}
