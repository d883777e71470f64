package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/cmd/decon/internal/terminal"
	"github.com/decon/decon/sampler"
)

// few is the most traces, spikes or examples that are listed one by one.
const few = 5

// likely is the probability from which a summary counts a spike.
const likely = 0.5

// Tally counts what became of the traces, and tells a person.
type Tally struct {
	Traces, Failed int

	job               *survey.Job
	converged, spikes int
	parts             partCounts
	shortest, longest int             // of the traces
	details           strings.Builder // of the first few traces
	messages          []string        // of the first few traces
	errors            []string        // the first few
	warnings          []warningCount
}

type warningCount struct {
	sampler.Warning // of the first trace that had it
	count           int
	traces          []string // the first few
}

// NewTally returns an empty tally.
func NewTally(job *survey.Job) *Tally { return &Tally{job: job} }

// Add counts a trace.
func (y *Tally) Add(t *survey.Trace) {
	y.Traces++
	if n := len(t.Y); n > 0 {
		y.shortest, y.longest = min(cmp.Or(y.shortest, n), n), max(y.longest, n)
	}
	r := t.Result
	if r == nil {
		if y.Failed++; y.Failed <= few {
			y.errors = append(y.errors, t.Error)
		}
		return
	}
	spikes, largest := likelySpikes(r.Spikes)
	y.spikes += spikes
	y.parts.add(r)
	if r.Converged {
		y.converged++
	}
	for _, w := range r.Warnings {
		y.count(t.Index, w)
	}
	if y.Traces <= few {
		y.describe(t, spikes, largest)
	}
}

// likelySpikes counts them, and returns the few largest in order.
func likelySpikes(spikes []sampler.Spike) (count int, largest []sampler.Spike) {
	for _, s := range spikes {
		if s.Probability < likely {
			continue
		}
		count++
		place := len(largest)
		for place > 0 && math.Abs(s.Amplitude) > math.Abs(largest[place-1].Amplitude) {
			place--
		}
		largest = slices.Insert(largest, place, s)[:min(count, few)]
	}
	return count, largest
}

func (y *Tally) count(trace int, w sampler.Warning) {
	i := slices.IndexFunc(y.warnings, func(c warningCount) bool { return c.Code == w.Code })
	if i < 0 {
		i, y.warnings = len(y.warnings), append(y.warnings, warningCount{Warning: w})
	}
	c := &y.warnings[i]
	if c.count++; c.count <= few {
		c.traces = append(c.traces, fmt.Sprint(trace))
	}
	if y.job.Traces == 1 {
		y.messages = append(y.messages, w.Message)
	} else if y.Traces <= few {
		y.messages = append(y.messages, fmt.Sprintf("trace %d: %s", trace, w.Message))
	}
}

func (y *Tally) describe(t *survey.Trace, spikes int, largest []sampler.Spike) {
	w, r, d := &y.details, t.Result, t.Result.Diagnostics
	fmt.Fprintf(w, "\n%s: %s\n", label(t), Plural(len(t.Y), "sample"))
	fmt.Fprintf(w, "  spikes  %d with probability %g or more\n", spikes, likely)
	fmt.Fprintf(w, "  pulse   %d taps\n", len(r.H))
	fmt.Fprintf(w, "  noise   standard deviation %.3g\n", math.Sqrt(r.NoiseVar))
	if learns(y.job) {
		fmt.Fprintf(w, "  model   %s\n", describeModel(r))
	}
	state := "converged"
	if !r.Converged {
		state = "NOT converged"
	}
	fmt.Fprintf(w, "  chains  %s after %s (%d of %d chains used, R-hat %.3g)\n",
		state, Plural(d.Iterations, "iteration"), d.ChainsUsed, d.Chains, d.RHat)
	if y.job.Traces > 1 || spikes == 0 {
		return
	}
	fmt.Fprintf(w, "\n  largest spikes\n  %10s%s %12s %10s %12s %13s\n", "index", y.ifTimed("%12s", "time (s)"), "amplitude", "std", "probability", "position")
	for _, s := range largest {
		fmt.Fprintf(w, "  %10d%s %12.4g %10.2g %12.2f %13.2f\n",
			s.Index, y.ifTimed("%12.6g", t.Start+float64(s.Index)/y.job.Rate), s.Amplitude, s.Std, s.Probability, s.Position)
	}
}

func (y *Tally) ifTimed(format string, v any) string {
	if y.job.Rate == 0 {
		return ""
	}
	return " " + fmt.Sprintf(format, v)
}

// Complaints returns the errors and warnings: each one for a few traces, and by
// kind for many.
func (y *Tally) Complaints() []string {
	var lines []string
	if y.Traces <= few {
		for _, message := range y.messages {
			lines = append(lines, "warning: "+message)
		}
	} else {
		for _, c := range y.warnings {
			if c.count > few {
				c.traces = append(c.traces[:few:few], "...")
			}
			lines = append(lines, fmt.Sprintf("warning: %s in %d of %d traces (%s); in the first: %s",
				c.Code, c.count, y.Traces, strings.Join(c.traces, ", "), c.Message))
		}
	}
	lines = append(lines, y.errors...)
	if y.Failed > few {
		lines = append(lines, fmt.Sprintf("and %d more failed", y.Failed-few))
	}
	return lines
}

// Summary says what was found.
func (y *Tally) Summary() string {
	text := fmt.Sprintf("%s: %s", terminal.Name(y.job.Input), Extent(y.Traces, y.shortest, y.longest, y.job.Rate, y.job.RateFrom))
	text += fmt.Sprintf(", method %s, back end %s\n", y.job.Option("method"), y.job.Backend)
	if y.Traces <= few {
		text += y.details.String()
	} else {
		text += fmt.Sprintf("\n  spikes  %d with probability %g or more\n  traces  %d converged, %d did not, %d failed\n",
			y.spikes, likely, y.converged, y.Traces-y.Failed-y.converged, y.Failed)
		if learns(y.job) {
			text += fmt.Sprintf("  model   %v\n", &y.parts)
		}
	}
	return text
}

func label(t *survey.Trace) string {
	if t.Name == "" || t.Name == fmt.Sprint(t.Index+1) { // the latter is no name, only its column
		return fmt.Sprintf("trace %d", t.Index)
	}
	return fmt.Sprintf("trace %d (%s)", t.Index, terminal.Name(t.Name))
}

// Plural returns "1 noun" or "n nouns".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
