package main

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

// modelFlags decide the result. Their JSON is the "options" of every output, and
// part of a job's identity.
type modelFlags struct {
	PulseLen    int    `group:"Pulse" json:"pulse_len" positive:"" placeholder:"T" help:"Taps of the pulse, 2 to 4096. Estimated if not given."`
	Pulse       string `group:"Pulse" json:"pulse,omitempty" placeholder:"FILE" help:"The pulse, when it is known up to scale."`
	PulseGuess  string `group:"Pulse" json:"pulse_guess,omitempty" placeholder:"FILE" help:"A pulse for the chains to start from."`
	SharedPulse bool   `group:"Pulse" json:"shared_pulse,omitempty" help:"One unknown pulse serves all traces."`
	DPSS        int    `group:"Pulse" json:"dpss,omitempty" xor:"basis" positive:"" placeholder:"L" help:"The pulse lies in the first L Slepian sequences, NW = L/2."`
	Bandwidth   string `group:"Pulse" json:"bandwidth,omitempty" xor:"basis" placeholder:"F" help:"The pulse has no energy above F: 0.2 (cycles per sample), or 60Hz, 5MHz."`
	Hermite     int    `group:"Pulse" json:"hermite,omitempty" xor:"basis" positive:"" placeholder:"L" help:"The pulse lies in the first L Hermite functions."`
	Basis       string `group:"Pulse" json:"basis,omitempty" xor:"basis" placeholder:"FILE" help:"The pulse lies in the span of the traces of FILE."`

	Edges    string   `group:"Model" json:"edges" enum:"open,closed" default:"open" help:"open: pulses may straddle the ends. closed: all lie inside."`
	Baseline string   `group:"Model" json:"baseline" default:"constant" help:"none, constant, or W for a drift slower than W samples."`
	MaxSNR   *float64 `group:"Model" json:"max_snr,omitempty" natural:"" placeholder:"DB" help:"A floor under the noise, DB below the signal (default 80). Seldom needed."`
	Positive bool     `group:"Model" json:"positive,omitempty" help:"No spike is negative."`
	MinGap   int      `group:"Model" json:"min_gap,omitempty" natural:"" placeholder:"G" help:"Spikes are at least G samples apart."`
	Exclude  []string `group:"Model" json:"-" sep:"none" placeholder:"FROM:TO,..." help:"Leave out these stretches of every trace, such as 100:250,900:1000 (samples from 0) or 1.5s:2s. TO itself is kept."`
	Plain    bool     `group:"Model" json:"plain,omitempty" help:"Hold auto to one pulse, spikes on whole samples, and steady white noise."`

	methodFlag
	Chains        int      `group:"Sampler" json:"chains,omitempty" positive:"" placeholder:"C" help:"Number of chains (default 4)."`
	Iterations    int      `group:"Sampler" json:"iterations,omitempty" positive:"" placeholder:"J" help:"Exactly J per chain, burn-in included. Without it, stop when the chains agree."`
	MaxIterations int      `group:"Sampler" json:"max_iterations,omitempty" positive:"" placeholder:"J" help:"The cap on a run that stops by itself."`
	BurnIn        *float64 `group:"Sampler" json:"burn_in,omitempty" natural:"" placeholder:"FRACTION" help:"Share of each chain that is discarded (default 0.5)."`
	Seed          uint64   `group:"Sampler" json:"seed" placeholder:"S" help:"Selects the random streams (default 0)."`
	Level         float64  `group:"Sampler" json:"level,omitempty" positive:"" placeholder:"P" help:"Probability inside the credible intervals (default 0.95)."`
	Draws         int      `group:"Sampler" json:"draws,omitempty" natural:"" placeholder:"D" help:"Keep up to D thinned draws."`
	SpikeRate     float64  `group:"Sampler" json:"spike_rate,omitempty" positive:"" placeholder:"P" help:"Fix the prior probability of a spike (auto, bg, bg-tuple)."`
	AmplitudeVar  float64  `group:"Sampler" json:"amplitude_var,omitempty" positive:"" placeholder:"V" help:"Fix the prior variance of a spike (auto, bg, bg-tuple)."`
	Window        int      `group:"Sampler" json:"window,omitempty" positive:"" placeholder:"Q" help:"Sites that collapsed marginalises (default 10)."`
	Tuple         int      `group:"Sampler" json:"tuple,omitempty" positive:"" placeholder:"M" help:"Sites that bg-tuple draws jointly (default 3)."`
}

type methodFlag struct {
	Method string `group:"Sampler" json:"method" enum:"auto,gibbs,collapsed,bg,bg-tuple" default:"auto" help:"One of ${enum}."`
}

// machineFlags say what a run may use.
type machineFlags struct {
	Threads   int            `group:"Machine" positive:"" placeholder:"P" help:"Threads that work at once (default: all). The result does not depend on it."`
	Backend   kernel.Backend `group:"Machine" placeholder:"NAME" help:"auto, go, avx2, avx512, neon or openblas. See decon backends."`
	MaxMemory string         `group:"Machine" placeholder:"SIZE" help:"Refuse work that needs more, such as 8G (default: the machine's memory)."`
}

// flagOf names the flag that sets each field of sampler.Options and StreamOptions.
var flagOf = map[string]string{
	"PulseLen": "--pulse-len", "Pulse": "--pulse", "PulseGuess": "--pulse-guess", "SharedPulse": "--shared-pulse",
	"Basis": "--dpss, --bandwidth, --hermite or --basis", "ClosedEdges": "--edges closed", "Baseline": "--baseline",
	"MaxSNR": "--max-snr", "Positive": "--positive", "MinGap": "--min-gap", "Method": "--method",
	"SpikeRate": "--spike-rate", "AmplitudeVar": "--amplitude-var", "Window": "--window", "Tuple": "--tuple",
	"Chains": "--chains", "Iterations": "--iterations", "MaxIterations": "--max-iterations", "BurnIn": "--burn-in",
	"Seed": "--seed", "Level": "--level", "Draws": "--draws", "Threads": "--threads", "Backend": "--backend",
	"MaxMemory": "--max-memory", "Checkpoint": "--checkpoint", "CheckpointEvery": "--checkpoint-every",
	"Frame": "--frame", "Memory": "--memory", "Plain": "--plain", "Exclude": "--exclude",
}

var (
	optionName     = regexp.MustCompile(`\b(?:Stream)?Options\.\w+`)
	adviceToStream = regexp.MustCompile(`\bstream (?:it|the signal)\b`)
)

// inFlagTerms rewrites a message of the library for the command's user.
func inFlagTerms(message string) string {
	message = adviceToStream.ReplaceAllString(message, "$0 with decon run --stream")
	return optionName.ReplaceAllStringFunc(message, func(name string) string {
		if flag, ok := flagOf[name[strings.IndexByte(name, '.')+1:]]; ok {
			return flag
		}
		return name
	})
}

// options converts the flags that need no file.
func (m *modelFlags) options(machine *machineFlags) (sampler.Options, error) {
	o := sampler.Options{
		PulseLen: m.PulseLen, SharedPulse: m.SharedPulse,
		ClosedEdges: m.Edges == "closed", Positive: m.Positive, MinGap: m.MinGap, Plain: m.Plain,
		Method: sampler.Method(m.Method), SpikeRate: m.SpikeRate, AmplitudeVar: m.AmplitudeVar, Window: m.Window, Tuple: m.Tuple,
		Chains: m.Chains, Iterations: m.Iterations, MaxIterations: m.MaxIterations, Seed: m.Seed,
		Level: m.Level, Draws: m.Draws, Threads: machine.Threads, Backend: machine.Backend,
	}
	// In Options, 0 stands for the default.
	if m.MaxSNR != nil {
		o.MaxSNR = max(*m.MaxSNR, 1e-300)
	}
	if m.BurnIn != nil {
		if o.BurnIn = *m.BurnIn; o.BurnIn == 0 {
			o.BurnIn = -1
		}
	}
	switch width, err := strconv.Atoi(m.Baseline); {
	case m.Baseline == "none":
		o.Baseline = sampler.NoBaseline
	case err == nil && width > 0:
		o.Baseline = sampler.Baseline(width)
	case m.Baseline != "constant":
		return o, usagef("--baseline must be none, constant or a number of samples, not %q", m.Baseline)
	}
	if machine.MaxMemory != "" {
		size, ok := parseScaled(strings.TrimSuffix(strings.TrimSuffix(machine.MaxMemory, "B"), "i"), 1024)
		if !ok || size < 1 || size >= math.MaxInt64 {
			return o, usagef("--max-memory must be a size such as 500M or 8G, not %q", machine.MaxMemory)
		}
		o.MaxMemory = int64(size)
	}
	return o, nil
}

// parseScaled reads a number that may end in K, M, G or T, for a power of base.
func parseScaled(text string, base float64) (float64, bool) {
	scale := 1.0
	if n := len(text); n > 0 {
		if power := strings.IndexByte("KMGT", strings.ReplaceAll(text, "k", "K")[n-1]); power >= 0 {
			text, scale = text[:n-1], math.Pow(base, float64(power+1))
		}
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return v * scale, err == nil && finite(v*scale)
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
