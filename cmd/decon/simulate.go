package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/atomicfile"
	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

// signalFlags describe a simulated trace.
type signalFlags struct {
	Samples  int     `group:"Signal" positive:"" default:"500" help:"Length of a trace."`
	PulseLen int     `group:"Signal" positive:"" default:"21" help:"Taps of the pulse."`
	Density  float64 `group:"Signal" natural:"" default:"0.05" help:"Spikes per sample."`
	SNR      float64 `group:"Signal" default:"25" help:"Signal-to-noise ratio in dB, or inf."`
	Seed     uint64  `group:"Signal" default:"1" help:"Selects the spikes and the noise."`
}

// maxSimulated bounds what is simulated in memory: a trace, or all traces of a text file.
const maxSimulated = 100_000_000

func (s *signalFlags) Validate() error {
	switch {
	case s.PulseLen < sampler.MinPulseLen || s.PulseLen > sampler.MaxPulseLen:
		return fmt.Errorf("--pulse-len must be %d to %d", sampler.MinPulseLen, sampler.MaxPulseLen)
	case s.Samples < s.PulseLen || s.Samples > maxSimulated:
		return fmt.Errorf("--samples must be from --pulse-len to %d", maxSimulated)
	case s.Density > 1:
		return fmt.Errorf("--density must be at most 1")
	case !(s.SNR >= -200):
		return fmt.Errorf("--snr must be -200 or more")
	}
	return nil
}

func (s *signalFlags) sites() int  { return s.Samples - s.PulseLen + 1 }
func (s *signalFlags) spikes() int { return int(math.Round(s.Density * float64(s.sites()))) }

// spec returns the paper's protocol.
func (s *signalFlags) spec() simulate.Spec {
	return simulate.Spec{Seed: s.Seed, Samples: s.Samples, Pulse: simulate.Ringing(s.PulseLen), Events: s.spikes(), SNR: s.SNR}
}

// linedUp returns the truth, scaled and placed like a result with open edges and
// the given pulse.
func linedUp(truth simulate.Signal, pulse []float64) (x, h []float64) {
	scale, shift := diagnostics.Align(pulse, truth.H)
	if scale == 0 {
		return nil, nil
	}
	moved := func(from []float64, n, by int, gain float64) []float64 {
		to := make([]float64, n)
		for i, v := range from {
			if v != 0 && i+by >= 0 && i+by < n {
				to[i+by] = gain * v
			}
		}
		return to
	}
	return moved(truth.X, len(truth.Y), taps.Peak(pulse)+shift, scale), moved(truth.H, len(pulse), -shift, 1/scale)
}

type simulateCmd struct {
	To     string `arg:"" name:"file" help:"The file to write: .csv, or .npy."`
	Traces int    `group:"Signal" positive:"" default:"1" help:"Number of traces, which share the pulse."`
	signalFlags
	departureFlags
	Truth bool `help:"Also write the spikes, the pulse and the times of arrival, as NAME.x.EXT, NAME.h.EXT and NAME.arrivals.EXT."`
	Force bool `help:"Replace the files."`
}

func (*simulateCmd) Help() string {
	return `    decon simulate test.csv --snr 15 --truth
    decon simulate echoes.csv --shape gabor --off-grid --width-trend 0.3 --hum 0.2 --truth
    decon simulate survey.npy --traces 10000 --samples 200`
}

func (c *simulateCmd) Run(a *app) error {
	spec, err := c.apply(c.spec(), c.PulseLen)
	if err != nil {
		return err
	}
	extension, write := filepath.Ext(c.To), writeNPY
	if strings.EqualFold(extension, ".csv") {
		if write = writeCSV; c.Traces > maxSimulated/c.Samples {
			return usagef("a text file takes at most %d samples: write .npy", maxSimulated)
		}
	} else if !strings.EqualFold(extension, ".npy") {
		return usagef("%q must end in .csv or .npy", c.To)
	}
	type file struct {
		path          string
		rows, columns int
		pick          func(simulate.Signal) []float64
	}
	files := []file{{c.To, c.Traces, c.Samples, func(s simulate.Signal) []float64 { return s.Y }}}
	if stem := strings.TrimSuffix(c.To, extension); c.Truth {
		h := spec.Pulse.Taps()
		floats.Scale(1/h[taps.Peak(h)], h)
		files = append(files,
			file{stem + ".x" + extension, c.Traces, c.Samples, func(s simulate.Signal) []float64 { x, _ := linedUp(s, h); return x }},
			file{stem + ".h" + extension, 1, c.PulseLen, func(simulate.Signal) []float64 { return h }},
			file{stem + ".arrivals" + extension, c.Traces, len(spec.Signal().Arrivals), func(s simulate.Signal) []float64 { return s.Arrivals }})
	}
	for _, f := range files {
		if err := checkWritable(f.path, c.Force); err != nil {
			return err
		}
	}
	for _, f := range files {
		row := func(i int) ([]float64, error) {
			spec.Seed = c.Seed + uint64(i)<<32 // so that the traces of neighbouring seeds do not coincide
			return f.pick(spec.Signal()), nil
		}
		if err := write(a.ctx, f.path, f.rows, f.columns, row); err != nil {
			return err
		}
		a.say("wrote %s", f.path)
	}
	return nil
}

// writeCSV writes each trace as a column.
func writeCSV(ctx context.Context, path string, traces, samples int, trace func(int) ([]float64, error)) error {
	all := slices.Grow([]float64(nil), traces*samples)
	for i := range traces {
		y, err := trace(i)
		if err != nil {
			return err
		}
		all = append(all, y...)
	}
	return atomicfile.Write(path, func(file io.Writer) error {
		w := bufio.NewWriter(file)
		for n := 0; n < samples && ctx.Err() == nil; n++ {
			for i := range traces - 1 {
				fmt.Fprint(w, all[i*samples+n], ",")
			}
			fmt.Fprintln(w, all[(traces-1)*samples+n])
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return w.Flush()
	})
}
