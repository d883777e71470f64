package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

type streamFlags struct {
	Stream bool `group:"Streams" help:"Take one trace frame by frame, in constant memory, and print its spikes as they are found."`
	Frame  int  `group:"Streams" positive:"" placeholder:"N" help:"Samples that are decided at a time (default 16 pulse lengths, and at least 512)."`
	Memory int  `group:"Streams" positive:"" placeholder:"N" help:"Samples over which what was learned of the pulse fades by 1/e (default 16 frames)."`
}

// checkStreamFlags refuses the flags that would have no effect. It lists those that
// a stream honours, so that a new flag is refused until it is.
func (c *runCmd) checkStreamFlags(a *app) error {
	honoured := []string{
		"pulse-len", "pulse", "pulse-guess", "dpss", "bandwidth", "hermite", "basis", "baseline", "max-snr",
		"positive", "min-gap", "plain", "seed", "backend", "threads", "json", "no-picture",
	}
	var refused []string
	for _, step := range a.parsed.Path {
		flag := step.Flag
		if flag == nil || flag.Name == "stream" {
			continue
		}
		group := ""
		if flag.Group != nil {
			group = flag.Group.Key
		}
		switch name := "--" + flag.Name; {
		case !c.Stream && group == "Streams":
			return usagef("%s needs --stream", name)
		case !c.Stream || group == "Streams" || group == "Input" || slices.Contains(honoured, flag.Name):
		case flag.Enum == "":
			refused = append(refused, name)
		case flag.Target.String() != flag.Default: // a stream is method auto, with open edges
			refused = append(refused, name+" "+flag.Target.String())
		}
	}
	if refused != nil {
		return usagef("--stream cannot honour %s: it runs one short chain of method auto, and only prints spikes", strings.Join(refused, ", "))
	}
	return nil
}

// stream prints the spikes of one trace as its samples arrive.
func (c *runCmd) stream(a *app) error {
	o, err := c.options(&c.machineFlags)
	if err != nil {
		return err
	}
	engine, err := kernel.New(c.Backend)
	if err != nil {
		return err
	}
	ctx, stopReading := context.WithCancel(a.ctx)
	defer stopReading()
	in, err := c.openFeed(ctx, a)
	if err != nil {
		return err
	}
	if err := c.settlePulse(a, in, &o); err != nil {
		return err
	}
	s, err := sampler.NewStream(sampler.StreamOptions{
		PulseLen: o.PulseLen, Basis: o.Basis, Pulse: o.Pulse, PulseGuess: o.PulseGuess, Baseline: o.Baseline, MaxSNR: o.MaxSNR,
		Positive: o.Positive, MinGap: o.MinGap, Plain: o.Plain, Seed: o.Seed, Backend: o.Backend, Frame: c.Frame, Memory: c.Memory,
	})
	if err != nil {
		return err
	}
	out, err := c.streamWriter(a, engine, &o, in, s.Delay())
	if err != nil {
		return err
	}
	sum, err := relay(in, s, out)
	switch {
	case err != nil:
		return err
	case sum.Samples < 2*int64(o.PulseLen):
		return fmt.Errorf("%w: it has %d samples, and a pulse of %d taps needs %d", sampler.ErrTooShort, sum.Samples, o.PulseLen, 2*o.PulseLen)
	case sum.H == nil:
		a.say("warning: no frame held a signal")
	}
	if !c.JSON {
		a.say("%d spikes in %s; --json also gives the pulse", sum.Spikes, report.Extent(1, int(sum.Samples), int(sum.Samples), in.rate, in.rateFrom))
	}
	return nil
}

func (c *runCmd) streamWriter(a *app, engine kernel.Engine, o *sampler.Options, in *feed, delay int) (report.StreamWriter, error) {
	if !c.JSON {
		return report.NewStreamCSV(a.stdout, in.rate, in.start)
	}
	job, err := c.describe(engine, o, 1, in.rate)
	if err != nil {
		return nil, err
	}
	for name, value := range map[string]int{"frame": c.Frame, "memory": c.Memory} {
		if value > 0 {
			job.Options[name] = []byte(strconv.Itoa(value))
		}
	}
	return report.NewStreamJSON(a.stdout, &job, in.start, delay)
}

// relay passes samples to s, and its spikes to out. However the input stops, at its
// end, a signal or a fault, the samples that s has taken get their spikes.
func relay(in *feed, s *sampler.Stream, out report.StreamWriter) (sum report.StreamSummary, err error) {
	var spikes []sampler.Spike
	var samples []float64
	var stopped error
	for stopped == nil {
		if len(samples) == 0 {
			samples, stopped = in.next()
			continue
		}
		// One at a time, so that a frame is printed before the next is begun, and a bad
		// sample takes no good one with it.
		if spikes, stopped = s.Push(spikes[:0], samples[:1]); stopped == nil {
			sum.Samples, samples = sum.Samples+1, samples[1:]
		}
		if len(spikes) > 0 {
			sum.Spikes += int64(len(spikes))
			if err := out.Spikes(spikes); err != nil {
				return sum, err
			}
		}
	}
	if sum.Complete = errors.Is(stopped, io.EOF); sum.Complete {
		stopped = nil
	}
	spikes = s.Flush(spikes[:0])
	sum.Spikes += int64(len(spikes))
	sum.H, sum.Peak = s.Pulse(nil)
	sum.NoiseVar = s.NoiseVar()
	if err = out.Spikes(spikes); err == nil {
		err = out.End(sum)
	}
	return sum, errors.Join(stopped, err)
}
