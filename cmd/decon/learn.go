package main

import (
	"cmp"
	"context"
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
	r, traces, err := c.learn(a.ctx, a, w)
	if err != nil {
		return err
	}
	text := pulseText(r.H)
	// Finding its own result is no error, so that a requeued job succeeds.
	if old, err := os.ReadFile(c.To); err == nil && string(old) != text && !c.Force {
		if c.firstReleaseLearned(a, w, string(old)) {
			a.say("%s holds the pulse that the first release learned from these traces, and is kept; --force replaces it", c.To)
			return nil
		}
		return cmp.Or(a.ctx.Err(), fmt.Errorf("%s holds something else: add --force to replace it", c.To))
	}
	a.warn(r.Warnings)
	a.say("learned %d taps from %s", len(r.H), report.Plural(traces, "trace"))
	return atomicfile.Write(c.To, func(w io.Writer) error { _, err := io.WriteString(w, text); return err })
}

func pulseText(h []float64) string {
	text := "h\n"
	for _, tap := range h {
		text += fmt.Sprintln(tap)
	}
	return text
}

// learn returns a result that holds the pulse, and the number of traces that it rests on.
func (c *learnCmd) learn(ctx context.Context, a *app, w *workload) (_ *sampler.Result, traces int, err error) {
	ys, err := survey.Sample(w.source, c.Sample)
	if err != nil {
		return nil, 0, err
	}
	show, wipe := a.progress()
	w.options.Progress = show
	outcomes, err := sampler.DeconvolveAll(ctx, ys, w.options)
	wipe()
	if err != nil {
		return nil, 0, err
	}
	// A trace of silence or of noise alone has a result, but says nothing of the pulse.
	i := slices.IndexFunc(outcomes, func(o sampler.Outcome) bool {
		return o.Err == nil && len(o.Result.Spikes) > 0 &&
			!slices.ContainsFunc(o.Result.Warnings, func(w sampler.Warning) bool { return w.Code == "no-events" })
	})
	if i < 0 {
		return nil, 0, fmt.Errorf("no pulse to learn from %s: %w", report.Plural(len(ys), "trace"), cmp.Or(outcomes[0].Err, errors.New("no spike was found")))
	}
	return outcomes[i].Result, len(ys), nil
}
