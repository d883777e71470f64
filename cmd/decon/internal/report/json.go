// Package report writes results: as JSON, as a folder of files, as a picture and as
// a few lines for a person. Each writer takes the traces one at a time, in order,
// in memory that does not grow with their number, and is for one goroutine.
package report

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/cmd/decon/internal/terminal"
	"github.com/decon/decon/sampler"
)

// Format is the version of the JSON and of the result files. It changes when a
// reader would have to, and not for a new field.
const Format = 1

// JSON writes one object, with a line for each trace.
type JSON struct {
	w      *bufio.Writer
	job    *survey.Job
	brief  bool // leave out the arrays and the spikes
	traces int
	err    error
}

// NewJSON returns a writer of whole results. It writes nothing before the first
// trace, and only Close completes the object, so output that was cut short is
// never valid.
func NewJSON(w io.Writer, job *survey.Job) *JSON {
	return &JSON{w: bufio.NewWriterSize(w, 1<<16), job: job}
}

// newSummary returns a writer of all but the estimates.
func newSummary(w io.Writer, job *survey.Job) *JSON {
	j := NewJSON(w, job)
	j.brief = true
	return j
}

// Add writes a trace.
func (j *JSON) Add(t *survey.Trace) error {
	if j.traces++; j.traces == 1 {
		j.head()
	} else {
		j.text(",")
	}
	j.value("\n{\"trace\":", t.Index)
	if t.Name != "" {
		j.value(`,"name":`, t.Name)
	}
	if j.job.Rate > 0 {
		j.number(`,"start":`, t.Start)
	}
	switch r := t.Result; {
	case r == nil:
		j.value(`,"error":`, t.Error)
	case j.brief:
		j.verdict(r)
		j.value(`,"spike_count":`, len(r.Spikes))
		j.learnedInBrief(r)
	default:
		j.verdict(r)
		j.estimates(r)
	}
	_, err := j.w.WriteString("}") // reports any write that failed before it
	return errors.Join(j.err, err)
}

// Close completes the object.
func (j *JSON) Close() error {
	if j.traces == 0 {
		j.head()
	}
	j.text("\n]}\n")
	return j.flush()
}

func (j *JSON) flush() error { return errors.Join(j.err, j.w.Flush()) }

func (j *JSON) head() {
	j.origin("{")
	j.value(",\n\"options\":", j.job.Options)
	j.text(",\n\"traces\":[")
}

// origin says which program read which input.
func (j *JSON) origin(before string) {
	j.value(before+`"format":`, Format)
	j.value(`,"version":`, j.job.Version)
	j.value(`,"backend":`, j.job.Backend)
	j.value(`,"input":`, j.job.Input)
	if j.brief {
		j.value(`,"data":`, j.job.Data)
	}
	if j.job.Rate > 0 {
		j.number(`,"rate":`, j.job.Rate)
	}
}

func (j *JSON) verdict(r *sampler.Result) {
	j.number(`,"noise_var":`, r.NoiseVar)
	j.value(`,"converged":`, r.Converged)
	j.value(`,"diagnostics":`, r.Diagnostics)
	j.list(`,"warnings":`, len(r.Warnings), func(i int) { j.value("", r.Warnings[i]) })
}

func (j *JSON) estimates(r *sampler.Result) {
	j.list(`,"spikes":`, len(r.Spikes), func(i int) {
		j.text("{")
		j.spike(r.Spikes[i])
		j.text("}")
	})
	j.numbers(`,"h":`, r.H)
	j.numbers(`,"h_std":`, r.HStd)
	j.numbers(`,"h_low":`, r.HLow)
	j.numbers(`,"h_high":`, r.HHigh)
	j.value(`,"x_start":`, r.XStart)
	j.numbers(`,"x":`, r.X)
	j.numbers(`,"x_std":`, r.XStd)
	j.numbers(`,"x_low":`, r.XLow)
	j.numbers(`,"x_high":`, r.XHigh)
	j.numbers(`,"fit":`, r.Fit)
	j.numbers(`,"residual":`, r.Residual)
	if len(r.Baseline) > 0 {
		j.numbers(`,"baseline":`, r.Baseline)
	}
	j.list(`,"noise_history":`, len(r.NoiseHistory), func(i int) { j.numbers("", r.NoiseHistory[i]) })
	j.learned(r)
	if len(r.Draws) > 0 {
		j.list(`,"draws":`, len(r.Draws), func(i int) {
			j.numbers(`{"x":`, r.Draws[i].X)
			j.numbers(`,"h":`, r.Draws[i].H)
			j.number(`,"noise_var":`, r.Draws[i].NoiseVar)
			j.text("}")
		})
	}
}

// learned writes those parts of the model that the data asked for.
func (j *JSON) learned(r *sampler.Result) {
	if len(r.Atoms) > 0 {
		j.list(`,"atoms":`, len(r.Atoms), func(i int) { j.numbers("", r.Atoms[i]) })
	}
	if len(r.Shapes) > 0 {
		j.list(`,"shapes":`, len(r.Shapes), func(i int) { j.numbers("", r.Shapes[i]) })
	}
	if len(r.NoiseFilter) > 0 {
		j.numbers(`,"noise_filter":`, r.NoiseFilter)
		j.numbers(`,"noise_spectrum":`, r.NoiseSpectrum)
	}
	if len(r.NoiseLevel) > 0 {
		j.numbers(`,"noise_level":`, r.NoiseLevel)
	}
	if r.NoiseBlock != 0 {
		j.value(`,"noise_block":`, r.NoiseBlock)
	}
	if len(r.SetAside) > 0 {
		j.value(`,"set_aside":`, r.SetAside)
	}
}

func (j *JSON) learnedInBrief(r *sampler.Result) {
	if len(r.Atoms) > 0 {
		j.value(`,"atom_count":`, len(r.Atoms))
	}
	if len(r.NoiseFilter) > 0 {
		j.value(`,"noise_order":`, len(r.NoiseFilter)-1)
	}
	if len(r.SetAside) > 0 {
		j.value(`,"set_aside":`, r.SetAside)
	}
}

func (j *JSON) spike(s sampler.Spike) {
	j.number(`"index":`, float64(s.Index))
	j.number(`,"amplitude":`, s.Amplitude)
	j.number(`,"std":`, s.Std)
	j.number(`,"probability":`, s.Probability)
	j.number(`,"position":`, s.Position)
	j.number(`,"position_std":`, s.PositionStd)
}

func (j *JSON) text(s string) { _, _ = j.w.WriteString(s) }

func (j *JSON) value(before string, v any) {
	text, err := json.Marshal(v)
	j.err = errors.Join(j.err, err)
	j.text(before)
	j.text(terminal.EscapeJSON(string(text)))
}

func (j *JSON) number(before string, v float64) {
	if (math.IsNaN(v) || math.IsInf(v, 0)) && j.err == nil {
		j.err = errors.New("a result holds a value that is not finite, which is a bug in decon")
	}
	j.text(before)
	_, _ = j.w.Write(appendNumber(room(j.w), v))
}

func (j *JSON) numbers(before string, values []float64) {
	j.list(before, len(values), func(i int) { j.number("", values[i]) })
}

func (j *JSON) list(before string, n int, item func(i int)) {
	j.text(before)
	j.text("[")
	for i := range n {
		if i > 0 {
			_ = j.w.WriteByte(',')
		}
		item(i)
	}
	j.text("]")
}

// room returns w's own buffer, with space to append a number without allocating.
func room(w *bufio.Writer) []byte {
	if w.Available() < 32 {
		_ = w.Flush() // w keeps the error
	}
	return w.AvailableBuffer()
}

// appendNumber appends the shortest decimal that reads back as v.
func appendNumber(b []byte, v float64) []byte {
	if v < 1e15 && v == math.Trunc(v) && !math.Signbit(v) { // an index is never 1e+06
		return strconv.AppendInt(b, int64(v), 10)
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}
