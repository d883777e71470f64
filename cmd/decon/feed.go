package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/internal/input"
	"github.com/decon/decon/sampler"
)

const (
	blockSamples = 4096 // the most that are read at a time
	headSamples  = 8192 // those from which a pulse length is estimated
)

// feed is one trace as it arrives. A goroutine reads it, because a signal does not
// end a read from a terminal or a pipe.
type feed struct {
	rate, start float64
	rateFrom    string
	ctx         context.Context
	arrivals    chan arrival
	warn        func(string)

	head []float64 // taken for the estimate, and still to be given out
	err  error
}

// arrival is some samples, or the reason that no more will come.
type arrival struct {
	samples  []float64
	err      error
	warnings []string
}

// openFeed starts to read. The goroutine ends with the input, or with ctx.
func (f *inputFlags) openFeed(ctx context.Context, a *app) (*feed, error) {
	source, err := unlessInterrupted(ctx, func() (*input.Stream, error) { return input.OpenStream(f.File, f.Reading) })
	if err != nil {
		return nil, err
	}
	said := source.Warnings()
	for _, warning := range said {
		a.say("warning: %s", warning)
	}
	in := &feed{rate: source.Rate(), rateFrom: source.RateFrom(), start: source.Start(), ctx: ctx, arrivals: make(chan arrival)}
	in.warn = func(warning string) {
		if !slices.Contains(said, warning) {
			a.say("warning: %s", warning)
		}
	}
	go in.read(source)
	return in, nil
}

// read fills one block while the other is in use.
func (f *feed) read(source *input.Stream) {
	block, other := make([]float64, blockSamples), make([]float64, blockSamples)
	for ended := false; !ended; block, other = other, block {
		n, err := source.Read(block)
		next := arrival{samples: block[:n], err: err}
		if ended = err != nil; ended {
			next.warnings = source.Warnings()
			_ = source.Close() // it was only read
		}
		select {
		case f.arrivals <- next:
		case <-f.ctx.Done():
			_ = source.Close()
			return
		}
	}
}

// next returns samples that last until the next call, or an error: at the end, io.EOF.
func (f *feed) next() (samples []float64, err error) {
	if len(f.head) > 0 {
		samples, f.head = f.head, nil
		return samples, nil
	}
	if f.err != nil {
		return nil, f.err
	}
	select {
	case <-f.ctx.Done():
		f.err = context.Cause(f.ctx)
	case got := <-f.arrivals:
		samples, f.err = got.samples, got.err
		for _, warning := range got.warnings {
			f.warn(warning)
		}
	}
	return samples, f.err
}

func (f *feed) Rate() float64 { return f.rate }

// estimateLength waits for the first samples, and keeps them for next.
func (f *feed) estimateLength() (taps int, from string, err error) {
	var head []float64
	for len(head) < headSamples && f.err == nil {
		samples, _ := f.next() // f keeps the error
		head = append(head, samples...)
	}
	// Only a fixed number count, however the input was cut into blocks.
	f.head, head = head, head[:min(len(head), headSamples)]
	from = "the first " + report.Plural(len(head), "sample")
	taps, err = sampler.EstimatePulseLen(head)
	if finite := slices.DeleteFunc(slices.Clone(head), math.IsNaN); err == nil && slices.Min(finite) == slices.Max(finite) {
		err = fmt.Errorf("%s are constant", from)
	}
	if err != nil && f.err != nil && !errors.Is(f.err, io.EOF) {
		err = f.err
	}
	return taps, from, err
}
