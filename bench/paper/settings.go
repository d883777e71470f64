package main

import (
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/internal/input"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

// protocol is the settings that a task's result depends on, named as their flags are.
type protocol struct {
	Seed       uint64 `json:"seed"`
	Iterations int    `json:"iterations"`
	Horizon    int    `json:"horizon"`
	Chains     int    `json:"chains"`
	Backend    string `json:"backend"`
	Sequence   string `json:"sequence"` // "simulated", or a digest of the file's values
}

type settings struct {
	protocol
	experiments      []string
	methods          []sampler.Method
	cases, sequences int
	coarse           bool      // the grid has every fifth SNR and number of spikes
	sequence         []float64 // nil for a simulated one
	backend          kernel.Backend
	threads          int
	out              string
}

// maxSequence bounds a user's sequence, since the PSRF holds K x K matrices.
const maxSequence = 2000

func parseSettings(args []string, stderr io.Writer) (*settings, error) {
	s, flags := &settings{}, flag.NewFlagSet("paper", flag.ContinueOnError)
	flags.SetOutput(stderr)
	size := flags.String("size", "quick", "quick (18 cases of the grid, 4 sequences), medium (286 and 30) or full (5,720 and 50)")
	experiments := flags.String("experiments", "recovery,convergence,cost,grid", "the experiments to run")
	methods := flags.String("methods", "gibbs,collapsed,bg,bg-tuple,auto,truth", "the samplers; truth is the grid's chain that starts at the truth")
	sequence := flags.String("sequence", "", "a `file` of spike amplitudes, such as Mendel's, for recovery (default a simulated sequence)")
	flags.IntVar(&s.cases, "cases", 0, "cases in each scenario of the grid (default by size: 1, 1 or 20)")
	flags.IntVar(&s.sequences, "sequences", 0, "sequences of convergence (default by size: 4, 30 or 50)")
	flags.IntVar(&s.Horizon, "horizon", 0, "iterations after which convergence gives up (default by size: 2,000, 10,000 or 10,000)")
	flags.IntVar(&s.Iterations, "iterations", 10000, "iterations of the paper's samplers in recovery and grid")
	flags.IntVar(&s.Chains, "chains", 10, "chains behind a PSRF")
	flags.Uint64Var(&s.Seed, "seed", 1, "seed of the signals and the chains")
	flags.TextVar(&s.backend, "backend", kernel.Auto, "the `name` of a back end: auto, go, avx2, avx512, neon or openblas")
	flags.IntVar(&s.threads, "threads", runtime.GOMAXPROCS(0), "tasks that run at once")
	flags.StringVar(&s.out, "out", "", "the output `folder` (default paper-SIZE)")
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	if flags.NArg() > 0 {
		return nil, fmt.Errorf("%q is not a flag; see -help", flags.Arg(0))
	}

	preset, known := map[string]struct{ cases, sequences, horizon int }{
		"quick": {1, 4, 2000}, "medium": {1, 30, 10000}, "full": {20, 50, 10000},
	}[*size]
	if !known {
		return nil, fmt.Errorf("-size is %q, and must be quick, medium or full", *size)
	}
	s.cases, s.sequences = cmp.Or(s.cases, preset.cases), cmp.Or(s.sequences, preset.sequences)
	s.Horizon, s.coarse, s.out = cmp.Or(s.Horizon, preset.horizon), *size == "quick", cmp.Or(s.out, "paper-"+*size)

	engine, errBackend := kernel.New(s.backend)
	s.Backend = engine.Backend().String()
	var errExperiments, errMethods error
	s.experiments, errExperiments = pick("experiments", *experiments, []string{"recovery", "convergence", "cost", "grid"})
	s.methods, errMethods = pick("methods", *methods, append(workload.Methods(), truth))
	return s, cmp.Or(errBackend, errExperiments, errMethods, s.check(), s.readSequence(*sequence))
}

// pick returns the names that a comma-separated list holds, in their own order.
func pick[T ~string](flag, list string, names []T) ([]T, error) {
	chosen := strings.Split(list, ",")
	for _, name := range chosen {
		if !slices.Contains(names, T(name)) {
			return nil, fmt.Errorf("-%s has %q, which is not one of %v", flag, name, names)
		}
	}
	return slices.DeleteFunc(names, func(name T) bool { return !slices.Contains(chosen, string(name)) }), nil
}

func (s *settings) check() error {
	for _, c := range []struct {
		flag          string
		value, lo, hi int
	}{
		{"cases", s.cases, 1, 1000}, {"sequences", s.sequences, 1, 10000}, {"chains", s.Chains, 2, sampler.MaxChains},
		{"iterations", s.Iterations, 20, 1e7}, {"horizon", s.Horizon, 20, 1e7}, {"threads", s.threads, 1, 4096},
	} {
		if c.value < c.lo || c.value > c.hi {
			return fmt.Errorf("-%s is %d, and must be %d to %d", c.flag, c.value, c.lo, c.hi)
		}
	}
	if len(s.samplers()) == 0 && !slices.Equal(s.experiments, []string{"grid"}) {
		return fmt.Errorf("method %s is for the grid alone: add a sampler, or -experiments grid", truth)
	}
	return nil
}

// samplers returns the methods that start from y alone.
func (s *settings) samplers() []sampler.Method {
	return slices.DeleteFunc(slices.Clone(s.methods), func(m sampler.Method) bool { return m == truth })
}

func (s *settings) readSequence(path string) error {
	if s.Sequence = "simulated"; path == "" {
		return nil
	}
	file, err := input.Open(path, input.Options{})
	if err != nil {
		return err
	}
	defer file.Close()
	if file.Len() != 1 {
		return fmt.Errorf("%s holds %d traces, and -sequence takes one", path, file.Len())
	}
	if s.sequence, err = file.Trace(0); err != nil {
		return err
	}
	switch k, size := len(s.sequence), floats.Norm(s.sequence, math.Inf(1)); {
	case k < ringingTaps || k > maxSequence:
		return fmt.Errorf("%s holds %d values, and a sequence has %d to %d", path, k, ringingTaps, maxSequence)
	case floats.HasNaN(s.sequence):
		return fmt.Errorf("%s has missing values", path)
	case size < 1e-30 || size > 1e30:
		return fmt.Errorf("the largest value of %s has size %g, and must have 1e-30 to 1e30", path, size)
	case countSpikes(s.sequence) == k:
		return fmt.Errorf("%s has no zeros: -sequence takes the spikes x, not a recording", path)
	}
	s.Sequence = fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(nil, s.sequence)))
	return nil
}
