package report

import (
	"io"
	"math"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/internal/format/npy"
	"github.com/decon/decon/internal/format/segy"
	"github.com/decon/decon/sampler"
)

// Shape holds the sizes that NPY files state before their values.
type Shape struct {
	samples, taps int                     // the most of any trace
	spikes, draws int                     // of all traces
	learned       [len(learnedTables)]int // rows
}

// Add takes in a trace.
func (s *Shape) Add(t *survey.Trace) error {
	s.samples = max(s.samples, len(t.Y))
	if r := t.Result; r != nil {
		s.taps = max(s.taps, len(r.H))
		s.spikes += len(r.Spikes)
		s.draws += len(r.Draws)
		for i, b := range learnedTables {
			b.feed(0, func([]float64) { s.learned[i]++ })(t)
		}
	}
	return nil
}

// A field picks an array of a result. Those that run along the trace are placed
// at XStart if they are shorter than it.
type field struct {
	name     string
	alongY   bool
	inSEGY   bool
	ofResult func(*sampler.Result) []float64
}

var fields = []field{
	{"x", true, true, func(r *sampler.Result) []float64 { return r.X }},
	{"x_std", true, true, func(r *sampler.Result) []float64 { return r.XStd }},
	{"x_low", true, false, func(r *sampler.Result) []float64 { return r.XLow }},
	{"x_high", true, false, func(r *sampler.Result) []float64 { return r.XHigh }},
	{"h", false, false, func(r *sampler.Result) []float64 { return r.H }},
	{"h_std", false, false, func(r *sampler.Result) []float64 { return r.HStd }},
	{"h_low", false, false, func(r *sampler.Result) []float64 { return r.HLow }},
	{"h_high", false, false, func(r *sampler.Result) []float64 { return r.HHigh }},
	{"fit", true, true, func(r *sampler.Result) []float64 { return r.Fit }},
	{"residual", true, true, func(r *sampler.Result) []float64 { return r.Residual }},
	{"baseline", true, false, func(r *sampler.Result) []float64 { return r.Baseline }},
}

// of returns the field of t, lined up with the trace, or nil if t failed.
func (f field) of(t *survey.Trace) []float64 {
	if t.Result == nil {
		return nil
	}
	if f.alongY {
		return lineUp(t, f.ofResult(t.Result))
	}
	return f.ofResult(t.Result)
}

// lineUp pads x with the zeros that closed edges put at its ends.
func lineUp(t *survey.Trace, x []float64) []float64 {
	if len(x) == len(t.Y) {
		return x
	}
	whole := make([]float64, len(t.Y))
	copy(whole[t.Result.XStart:], x)
	return whole
}

// npyArray writes the rows that feed gives for each trace. NaN fills a short one.
func npyArray(rows, columns int, feed func(write func([]float64)) func(*survey.Trace)) opener {
	return func(file io.Writer) (Writer, error) {
		w, err := npy.NewWriter(file, rows, columns)
		add := feed(func(row []float64) {
			if err == nil {
				err = w.WriteRow(Padded(row, columns))
			}
		})
		return writerFuncs{func(t *survey.Trace) error { add(t); return err }, w.Close}, err
	}
}

// Padded returns row, or a copy that NaN fills to length n.
func Padded(row []float64, n int) []float64 {
	if len(row) >= n {
		return row
	}
	long := append(make([]float64, 0, n), row...)
	for len(long) < n {
		long = append(long, math.NaN())
	}
	return long
}

// npyRows is an array whose rows, for each trace, are those that rows gives.
func npyRows(count, columns int, rows func(*survey.Trace) [][]float64) opener {
	return npyArray(count, columns, func(write func([]float64)) func(*survey.Trace) {
		return func(t *survey.Trace) {
			for _, row := range rows(t) {
				write(row)
			}
		}
	})
}

func (f field) npy(traces int, s *Shape) opener {
	columns := s.taps
	if f.alongY {
		columns = s.samples
	}
	return npyRows(traces, columns, func(t *survey.Trace) [][]float64 { return [][]float64{f.of(t)} })
}

func timeRow(rate float64) func(*survey.Trace) [][]float64 {
	return func(t *survey.Trace) [][]float64 {
		times := make([]float64, len(t.Y))
		for n := range times {
			times[n] = seconds(t.Start, float64(n), rate)
		}
		return [][]float64{times}
	}
}

func drawRows(pick func(*survey.Trace, sampler.Draw) []float64) func(*survey.Trace) [][]float64 {
	return func(t *survey.Trace) (rows [][]float64) {
		if t.Result != nil {
			for _, d := range t.Result.Draws {
				rows = append(rows, pick(t, d))
			}
		}
		return rows
	}
}

func (f field) segy(headers []byte) opener {
	return func(file io.Writer) (Writer, error) {
		w, err := segy.NewWriter(file, headers)
		return writerFuncs{func(t *survey.Trace) error { return w.WriteTrace(t.Header, f.of(t)) }, w.Close}, err
	}
}
