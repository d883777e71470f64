package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/internal/atomicfile"
	"github.com/decon/decon/sampler"
)

type sampleFlag struct {
	Sample int `group:"Pulse" positive:"" default:"256" help:"A shared pulse is learned from so many evenly spaced traces."`
}

type learnCmd struct {
	jobFlags
	sampleFlag
	To    string `arg:"" name:"pulse-file" help:"The text file to write, one tap a line."`
	Force bool   `help:"Replace a file that holds another pulse."`
}

func (*learnCmd) Help() string {
	return `For a survey that is too large for --shared-pulse, or is cut into shards.

    decon learn line.sgy wavelet.csv --pulse-len 31
    decon run line.sgy --pulse wavelet.csv --out results`
}

func (c *learnCmd) Run(a *app) error {
	if c.Pulse != "" {
		return usagef("with --pulse there is nothing to learn: did you mean --pulse-guess?")
	}
	if err := checkWritable(c.To, true); err != nil {
		return err
	}
	c.SharedPulse, c.Draws = true, 0
	w, err := c.load(a)
	if err != nil {
		return err
	}
	defer w.source.Close()
	h, err := c.learn(a, w)
	if err != nil {
		return err
	}
	text := "h\n"
	for _, tap := range h {
		text += fmt.Sprintln(tap)
	}
	// Finding its own result is no error, so that a requeued job succeeds.
	if old, err := os.ReadFile(c.To); err == nil && string(old) != text && !c.Force {
		return fmt.Errorf("%s holds something else: add --force to replace it", c.To)
	}
	return atomicfile.Write(c.To, func(w io.Writer) error { _, err := io.WriteString(w, text); return err })
}

func (c *learnCmd) learn(a *app, w *workload) ([]float64, error) {
	ys, err := survey.Sample(w.source, c.Sample)
	if err != nil {
		return nil, err
	}
	show, wipe := a.progress()
	w.options.Progress = show
	outcomes, err := sampler.DeconvolveAll(a.ctx, ys, w.options)
	wipe()
	if err != nil {
		return nil, err
	}
	// A silent trace has a result, but says nothing of the pulse.
	i := slices.IndexFunc(outcomes, func(o sampler.Outcome) bool { return o.Err == nil && len(o.Result.Spikes) > 0 })
	if i < 0 {
		return nil, fmt.Errorf("no pulse to learn from %s: %w", report.Plural(len(ys), "trace"), cmp.Or(outcomes[0].Err, errors.New("no spike was found")))
	}
	a.warn(outcomes[i].Result.Warnings)
	a.say("learned %d taps from %s", w.options.PulseLen, report.Plural(len(ys), "trace"))
	return outcomes[i].Result.H, nil
}
