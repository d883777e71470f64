package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/internal/input"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
)

// pulseSource is what a pulse's description may need of the input.
type pulseSource interface {
	Rate() float64
	estimateLength() (taps int, from string, err error)
}

// settlePulse sets all of o that describes the pulse.
func (m *modelFlags) settlePulse(a *app, source pulseSource, o *sampler.Options) (err error) {
	if o.Pulse, err = readPulse(m.Pulse); err != nil {
		return fmt.Errorf("--pulse: %w", err)
	}
	if m.SharedPulse && o.Pulse != nil { // it has been learned, by what the other flags say
		o.SharedPulse, o.PulseLen = false, cmp.Or(o.PulseLen, len(o.Pulse))
		o.PulseGuess, o.Basis, m.Basis = nil, nil, ""
		return nil
	}
	if o.PulseGuess, err = readPulse(m.PulseGuess); err != nil {
		return fmt.Errorf("--pulse-guess: %w", err)
	}
	o.PulseLen = cmp.Or(o.PulseLen, len(o.Pulse), len(o.PulseGuess))
	if m.Basis != "" {
		if o.Basis, err = readBasis(m.Basis); err != nil {
			return fmt.Errorf("--basis: %w", err)
		}
		taps, _ := o.Basis.Dims()
		o.PulseLen = cmp.Or(o.PulseLen, taps)
	}
	if o.PulseLen == 0 {
		var from string
		if o.PulseLen, from, err = source.estimateLength(); err != nil {
			return fmt.Errorf("cannot estimate the pulse length, so give --pulse-len: %w", err)
		}
		a.say("took a pulse length of %d from %s; --pulse-len sets it", o.PulseLen, from)
	}
	switch {
	case m.DPSS > 0:
		o.Basis, err = basis.Slepian(o.PulseLen, m.DPSS)
	case m.Hermite > 0:
		o.Basis, err = basis.Hermite(o.PulseLen, m.Hermite)
	case m.Bandwidth != "":
		o.Basis, err = bandBasis(o.PulseLen, m.Bandwidth, source.Rate())
	}
	return err
}

// estimateLength looks at the whole file, so that every shard takes the same length.
// It reads 32 traces, or down to 4 if they are long.
func (m masked) estimateLength() (taps int, from string, err error) {
	first, err := m.Read(0)
	if err != nil {
		return 0, "", err
	}
	ys, err := survey.Sample(m, min(32, 4+1<<22/(1+len(first.Y))))
	if err != nil {
		return 0, "", err
	}
	taps, err = sampler.EstimatePulseLen(ys...)
	return taps, "the data", err
}

func bandBasis(taps int, bandwidth string, rate float64) (*mat.Dense, error) {
	number, inHz := strings.CutSuffix(strings.ReplaceAll(bandwidth, "hz", "Hz"), "Hz")
	switch value, ok := parseScaled(number, 1000); {
	case !ok:
		return nil, usagef("--bandwidth must be like 0.2, in cycles per sample, or like 60Hz or 5MHz, not %q", bandwidth)
	case !inHz && value > 0.5:
		return nil, usagef("--bandwidth %s is over 0.5 cycles per sample: for hertz, write %[1]sHz", bandwidth)
	case !inHz:
		return basis.SlepianBand(taps, value)
	case rate == 0:
		return nil, usagef("--bandwidth in Hz needs the sample rate, which the file lacks: give --rate")
	default:
		return basis.SlepianHz(taps, value, rate)
	}
}

// readTraces returns the traces of a small file, and their names.
func readTraces(path string) (traces [][]float64, names []string, err error) {
	file, err := input.Open(path, input.Options{})
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	for i := range file.Len() {
		trace, err := file.Trace(i)
		if err != nil {
			return nil, nil, err
		}
		if max(file.Len(), len(trace)) > sampler.MaxPulseLen {
			return nil, nil, fmt.Errorf("%s has %d traces of %d values, and a pulse has at most %d taps", path, file.Len(), len(trace), sampler.MaxPulseLen)
		}
		traces, names = append(traces, trace), append(names, file.Name(i))
	}
	return traces, names, nil
}

// readPulse reads a file of one trace, or the pulse.csv of a run on one trace.
func readPulse(path string) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	traces, names, err := readTraces(path)
	if err != nil {
		return nil, err
	}
	if len(traces) == 1 {
		return traces[0], nil
	}
	h, owner := slices.Index(names, "h"), slices.Index(names, "trace")
	if h >= 0 && owner >= 0 && slices.Min(traces[owner]) == slices.Max(traces[owner]) {
		return traces[h], nil
	}
	return nil, fmt.Errorf("%s holds more than one pulse", path)
}

// readBasis makes a column of each trace.
func readBasis(path string) (*mat.Dense, error) {
	columns, _, err := readTraces(path)
	if err != nil {
		return nil, err
	}
	taps := len(columns[0])
	if taps == 0 || slices.ContainsFunc(columns, func(c []float64) bool { return len(c) != taps }) {
		return nil, fmt.Errorf("the traces of %s are empty, or differ in length", path)
	}
	return mat.DenseCopyOf(mat.NewDense(len(columns), taps, slices.Concat(columns...)).T()), nil
}
