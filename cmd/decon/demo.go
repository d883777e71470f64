package main

import (
	"bytes"
	"cmp"
	"fmt"
	"time"

	"github.com/decon/decon/cmd/decon/internal/picture"
	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/cmd/decon/internal/terminal"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

type demoCmd struct {
	signalFlags
	methodFlag
	machineFlags
	pictureFlags
}

func (*demoCmd) Help() string {
	return `Draws decon-demo.png.

    decon demo
    decon demo --snr 10 --method collapsed --picture hard.svg`
}

func (c *demoCmd) Run(a *app) error {
	if err := c.check(""); err != nil {
		return err
	}
	options, err := (&modelFlags{PulseLen: c.PulseLen, Baseline: "constant", methodFlag: c.methodFlag}).options(&c.machineFlags)
	if err != nil {
		return err
	}
	engine, err := kernel.New(c.Backend)
	if err != nil {
		return err
	}
	truth := c.spec().Signal()
	show, wipe := a.progress()
	options.Progress = show
	start := time.Now()
	r, err := sampler.Deconvolve(a.ctx, truth.Y, options)
	wipe()
	if err != nil {
		return err
	}
	nmseX, nmseH := diagnostics.Errors(r.X, r.XStart, r.H, truth.X, truth.H)
	text := fmt.Sprintf(`Simulated %d samples: %s through a pulse of %d taps, at %g dB.
Recovered both from the samples alone in %.2f s, with method %s on back end %v.

  error of the spikes  %.2g
  error of the pulse   %.2g

Each is the squared error over the truth's energy, once scale and shift are matched.
`, c.Samples, report.Plural(c.spikes(), "spike"), c.PulseLen, c.SNR, time.Since(start).Seconds(), c.Method, engine.Backend(), nmseX, nmseH)
	a.warn(r.Warnings)

	if !c.NoPicture {
		var image bytes.Buffer
		in := picture.Input{Title: "decon demo", Y: truth.Y, Result: r}
		in.TrueX, in.TrueH = linedUp(truth, r.H)
		if err := picture.Trace(&image, cmp.Or(pictureFormat(c.Picture), "png"), in); err != nil {
			return err
		}
		path, err := c.savePicture(image.Bytes(), &survey.Job{Input: "demo"}, "")
		if err != nil {
			return err
		}
		text += "picture: " + terminal.Name(path) + "\n"
	}
	_, err = fmt.Fprint(a.stdout, text)
	return err
}
