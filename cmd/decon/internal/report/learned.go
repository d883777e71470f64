package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/ranges"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

// What the event model learns beyond the plain one, as tables and in words.

// learns reports whether the job runs the event model.
func learns(job *survey.Job) bool {
	return job.Option("method") == string(sampler.Auto) && job.Options["plain"] == nil && !job.FirstRelease
}

// learnedTables have no rows for a trace that did not ask for their part of the model.
var learnedTables = [...]struct {
	name string
	table
}{
	{"atoms", table{[]string{"trace", "atom", "index", "time", "value"}, atomRows}},
	{"shapes", table{[]string{"trace", "spike", "index", "atom", "coefficient"}, shapeRows}},
	{"noise_filter", table{[]string{"trace", "lag", "coefficient"}, filterRows}},
	{"noise_spectrum", table{[]string{"trace", "frequency", "hertz", "power"}, spectrumRows}},
	{"noise_level", table{[]string{"trace", "from", "to", "time", "std"}, levelRows}},
	{"set_aside", table{[]string{"trace", "from", "to", "time"}, asideRows}},
}

func atomRows(_ *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
	for a, atom := range r.Atoms {
		for k, v := range atom {
			out.row(float64(a), float64(k), seconds(0, float64(k), rate), v)
		}
	}
}

func shapeRows(_ *survey.Trace, r *sampler.Result, _ float64, out *rowWriter) {
	for i, shape := range r.Shapes {
		for a, coefficient := range shape {
			out.row(float64(i), float64(r.Spikes[i].Index), float64(a), coefficient)
		}
	}
}

func filterRows(_ *survey.Trace, r *sampler.Result, _ float64, out *rowWriter) {
	for lag, coefficient := range r.NoiseFilter {
		out.row(float64(lag), coefficient)
	}
}

func spectrumRows(_ *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
	if rate == 0 {
		rate = math.NaN()
	}
	for f, power := range r.NoiseSpectrum {
		frequency := 0.5 * float64(f) / float64(max(len(r.NoiseSpectrum)-1, 1))
		out.row(frequency, frequency*rate, power)
	}
}

func levelRows(t *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
	for i, std := range r.NoiseLevel {
		from, to := float64(i*r.NoiseBlock), float64(min((i+1)*r.NoiseBlock, len(t.Y)))
		out.row(from, to, seconds(t.Start, from, rate), std)
	}
}

func asideRows(t *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
	for _, stretch := range r.SetAside {
		from := float64(stretch.From)
		out.row(from, float64(stretch.To), seconds(t.Start, from, rate))
	}
}

// modelParts are the parts that a trace may ask for. Each is described in a few words, or by "" if
// the trace did not.
var modelParts = [...]struct {
	name     string
	describe func(*sampler.Result) string
}{
	{"several atoms", func(r *sampler.Result) string {
		if len(r.Atoms) == 0 {
			return ""
		}
		return Plural(len(r.Atoms), "atom")
	}},
	{"coloured noise", func(r *sampler.Result) string {
		if len(r.NoiseFilter) == 0 {
			return ""
		}
		return fmt.Sprintf("coloured noise of order %d", len(r.NoiseFilter)-1)
	}},
	{"a changing noise level", func(r *sampler.Result) string {
		if len(r.NoiseLevel) == 0 {
			return ""
		}
		level := fmt.Sprintf("a noise level from %.3g to %.3g", slices.Min(r.NoiseLevel), slices.Max(r.NoiseLevel))
		if len(r.NoiseFilter) > 0 {
			level += " once whitened"
		}
		return level
	}},
	{"stretches set aside", func(r *sampler.Result) string {
		switch samples := Plural(ranges.Samples(r.SetAside), "sample"); len(r.SetAside) {
		case 0:
			return ""
		case 1:
			return "1 stretch of " + samples + " set aside"
		default:
			return fmt.Sprintf("%d stretches set aside, %s in all", len(r.SetAside), samples)
		}
	}},
}

func listParts(parts []string) string {
	return cmp.Or(strings.Join(parts, "; "), "one pulse in steady white noise")
}

// describeModel says in a line what a trace asked for.
func describeModel(r *sampler.Result) string {
	var parts []string
	for _, part := range modelParts {
		if text := part.describe(r); text != "" {
			parts = append(parts, text)
		}
	}
	return listParts(parts)
}

// partCounts holds, for each of modelParts, the number of traces that asked for it.
type partCounts [len(modelParts)]int

func (c *partCounts) add(r *sampler.Result) {
	for i, part := range modelParts {
		if part.describe(r) != "" {
			c[i]++
		}
	}
}

func (c *partCounts) String() string {
	var parts []string
	for i, count := range c {
		if count > 0 {
			parts = append(parts, modelParts[i].name+" in "+Plural(count, "trace"))
		}
	}
	return listParts(parts)
}
