package main

import (
	"cmp"

	"github.com/decon/decon/internal/simulate"
)

// departureFlags make a simulated trace depart from the paper's model, as recordings do.
type departureFlags struct {
	OffGrid    bool    `group:"Events" help:"Events arrive between samples."`
	Regularity float64 `group:"Events" xor:"spacing" placeholder:"R" help:"From 0, anywhere in equal segments, to 1, periodic."`
	MinGap     int     `group:"Events" xor:"spacing" natural:"" placeholder:"G" help:"Arrivals are random, with a refractory time of G samples."`
	PairGap    int     `group:"Events" xor:"spacing" natural:"" placeholder:"G" help:"Events come in pairs, G samples apart."`
	Positive   bool    `group:"Events" help:"No event is negative."`
	SizeRange  float64 `group:"Events" placeholder:"DB" help:"Sizes spread evenly over DB: 3 is one typical size, 40 a wide range."`
	NoEvents   bool    `group:"Events" help:"Leave the events out, and keep the noise and interference."`

	Shape       string  `group:"Pulse" enum:"ringing,gabor,decay" default:"ringing" help:"One of ${enum}."`
	Period      float64 `group:"Pulse" positive:"" placeholder:"P" help:"Samples in a cycle of a gabor pulse (default 6)."`
	SecondShape string  `group:"Pulse" enum:"none,ringing,gabor,decay" default:"none" help:"The shape of half of the events: one of ${enum}."`
	WidthJitter float64 `group:"Pulse" placeholder:"SD" help:"Deviation of the log of the width from event to event, such as 0.05."`
	PhaseJitter float64 `group:"Pulse" placeholder:"SD" help:"The same for the phase, in radians."`
	SkewJitter  float64 `group:"Pulse" placeholder:"SD" help:"The same for the log of a gain on the tail, whose inverse is on the onset."`
	WidthTrend  float64 `group:"Pulse" placeholder:"D" help:"Change in the log of the width along the trace, such as 0.3."`
	PhaseTrend  float64 `group:"Pulse" placeholder:"D" help:"The same for the phase."`
	SkewTrend   float64 `group:"Pulse" placeholder:"D" help:"The same for the skew."`

	NoiseAR      float64 `group:"Noise" placeholder:"RHO" help:"Correlation of neighbouring samples of the noise: 0.9 is red."`
	Lowpass      float64 `group:"Noise" placeholder:"F" help:"The noise lies below F cycles per sample."`
	Burst        float64 `group:"Noise" placeholder:"DB" help:"The noise is DB louder in a tenth of the trace."`
	Hum          float64 `group:"Noise" placeholder:"A" help:"A sinusoid of A times the events' peak."`
	HumFrequency float64 `group:"Noise" positive:"" placeholder:"F" help:"Its cycles per sample (default 0.0125)."`
	Drift        float64 `group:"Noise" placeholder:"A" help:"A slow baseline of up to A peaks."`
	Glitches     int     `group:"Noise" natural:"" placeholder:"N" help:"N single samples are off by 3 to 6 peaks."`
	Steps        int     `group:"Noise" natural:"" placeholder:"N" help:"The baseline jumps N times, by 1 to 2 peaks."`
	Clip         float64 `group:"Noise" positive:"" placeholder:"A" help:"Clip the samples at A peaks."`
}

// apply returns the paper's protocol s with the departures.
func (d *departureFlags) apply(s simulate.Spec, pulseLen int) (simulate.Spec, error) {
	if err := d.check(); err != nil {
		return s, err
	}
	s.OffGrid, s.Regularity, s.MinGap, s.PairGap = d.OffGrid, d.Regularity, d.MinGap, d.PairGap
	s.Positive, s.SizeRange, s.NoEvents = d.Positive, d.SizeRange, d.NoEvents
	s.Pulse = d.pulse(d.Shape, pulseLen)
	if d.SecondShape != "none" {
		s.Second, s.SecondShare = d.pulse(d.SecondShape, pulseLen), 0.5
	}
	s.Jitter = simulate.Distortion{Width: d.WidthJitter, Phase: d.PhaseJitter, Skew: d.SkewJitter}
	s.Trend = simulate.Distortion{Width: d.WidthTrend, Phase: d.PhaseTrend, Skew: d.SkewTrend}
	s.NoiseAR, s.Lowpass, s.Burst = d.NoiseAR, d.Lowpass, d.Burst
	s.Hum, s.HumFrequency, s.Drift = d.Hum, d.HumFrequency, d.Drift
	s.Glitches, s.Steps, s.Clip = d.Glitches, d.Steps, d.Clip
	if err := s.Check(); err != nil {
		return s, usagef("%w", err)
	}
	return s, nil
}

func (d *departureFlags) pulse(shape string, length int) simulate.Pulse {
	switch shape {
	case "gabor":
		return simulate.Gabor(length, cmp.Or(d.Period, 6))
	case "decay":
		return simulate.Decay(length)
	}
	return simulate.Ringing(length)
}

func (d *departureFlags) check() error {
	for _, flag := range []struct {
		name               string
		value, least, most float64
	}{
		{"regularity", d.Regularity, 0, 1}, {"size-range", d.SizeRange, 0, 200}, {"period", d.Period, 2, 1e6},
		{"width-jitter", d.WidthJitter, 0, 1}, {"phase-jitter", d.PhaseJitter, 0, 100}, {"skew-jitter", d.SkewJitter, 0, 3},
		{"width-trend", d.WidthTrend, -3, 3}, {"phase-trend", d.PhaseTrend, -100, 100}, {"skew-trend", d.SkewTrend, -3, 3},
		{"noise-ar", d.NoiseAR, -0.9999, 0.9999}, {"lowpass", d.Lowpass, 0.005, 0.5}, {"burst", d.Burst, 0, 200},
		{"hum", d.Hum, 0, 1e6}, {"hum-frequency", d.HumFrequency, 0, 0.5}, {"drift", d.Drift, 0, 1e6}, {"clip", d.Clip, 0, 1e6},
	} {
		if flag.value != 0 && !(flag.least <= flag.value && flag.value <= flag.most) {
			return usagef("--%s must be from %g to %g", flag.name, flag.least, flag.most)
		}
	}
	switch {
	case d.Period != 0 && d.Shape != "gabor" && d.SecondShape != "gabor":
		return usagef("--period needs --shape gabor or --second-shape gabor")
	case d.SecondShape == d.Shape:
		return usagef("--second-shape must differ from --shape")
	case d.HumFrequency != 0 && d.Hum == 0:
		return usagef("--hum-frequency needs --hum")
	}
	return nil
}
