package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/decon/decon/cmd/decon/internal/ranges"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

// excluded returns the samples that --exclude names.
func (m *modelFlags) excluded(a *app, source recording) ([]sampler.Range, error) {
	if m.Exclude == nil {
		return nil, nil
	}
	origin := sync.OnceValues(source.commonStart)
	list, err := ranges.Parse(strings.Join(m.Exclude, ","), func() (start, rate float64, err error) {
		start, err = origin()
		return start, source.Rate(), err
	})
	if err != nil {
		return nil, usagef("--exclude: %w", err)
	}
	first, err := source.Read(0)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(list, func(r sampler.Range) bool { return r.From >= len(first.Y) }); i >= 0 && first.Error == "" {
		a.say("warning: --exclude %s, in samples, lies past the end of trace 0, which has %d", ranges.Format(list[i:]), len(first.Y))
	}
	return list, nil
}

// commonStart returns the time at which all traces start, if a time means one sample in all of them.
func (r recording) commonStart() (float64, error) {
	if r.Rate() == 0 {
		return 0, errors.New("the file has no sample rate: give --rate")
	}
	for i := range r.Len() {
		if r.Start(i) != r.Start(0) {
			return 0, fmt.Errorf("traces 0 and %d start at different times: give samples", i)
		}
	}
	return r.Start(0), nil
}

// masked is a recording whose excluded samples are missing.
type masked struct {
	recording
	excluded []sampler.Range
}

func (m masked) Read(i int) (survey.Trace, error) {
	t, err := m.recording.Read(i)
	if m.excluded != nil {
		t.Y = slices.Clone(t.Y)
	}
	for _, r := range m.excluded {
		for n := r.From; n < min(r.To, len(t.Y)); n++ {
			t.Y[n] = math.NaN()
		}
	}
	return t, err
}
