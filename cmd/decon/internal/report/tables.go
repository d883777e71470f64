package report

import (
	"bufio"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

// A table has rows for each trace that has a result. They hold numbers alone, so
// no text of the user's can become a spreadsheet's formula.
type table struct {
	columns []string
	rows    func(t *survey.Trace, r *sampler.Result, rate float64, out *rowWriter)
}

// rowWriter gathers a row in one buffer.
type rowWriter struct {
	trace int
	cells []float64
	write func(cells []float64)
}

// row writes the trace's number and the values.
func (w *rowWriter) row(values ...float64) {
	w.cells = append(append(w.cells[:0], float64(w.trace)), values...)
	w.write(w.cells)
}

// seconds returns the time of a sample, or NaN if the rate is unknown.
func seconds(start, index, rate float64) float64 {
	if rate == 0 {
		return math.NaN()
	}
	return start + index/rate
}

var spikeTable = table{
	[]string{"trace", "index", "time", "amplitude", "std", "probability", "position", "position_std"},
	func(t *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
		for _, s := range r.Spikes {
			cells := spikeCells(s, t.Start, rate)
			out.row(cells[:]...)
		}
	},
}

func spikeCells(s sampler.Spike, start, rate float64) [7]float64 {
	index := float64(s.Index)
	return [...]float64{index, seconds(start, index, rate), s.Amplitude, s.Std, s.Probability, s.Position, s.PositionStd}
}

var xTable = table{
	[]string{"trace", "index", "time", "x", "std", "low", "high"},
	func(t *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
		for k, x := range r.X {
			index := float64(r.XStart + k)
			out.row(index, seconds(t.Start, index, rate), x, r.XStd[k], r.XLow[k], r.XHigh[k])
		}
	},
}

var pulseTable = table{
	[]string{"trace", "index", "time", "h", "std", "low", "high"},
	func(_ *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
		for k, h := range r.H {
			out.row(float64(k), seconds(0, float64(k), rate), h, r.HStd[k], r.HLow[k], r.HHigh[k])
		}
	},
}

var fitTable = table{
	[]string{"trace", "index", "time", "y", "fit", "residual", "baseline"},
	func(t *survey.Trace, r *sampler.Result, rate float64, out *rowWriter) {
		for n, y := range t.Y {
			baseline := 0.0
			if len(r.Baseline) > 0 {
				baseline = r.Baseline[n]
			}
			out.row(float64(n), seconds(t.Start, float64(n), rate), y, r.Fit[n], r.Residual[n], baseline)
		}
	},
}

var drawTable = table{
	[]string{"trace", "draw", "noise_var"},
	func(_ *survey.Trace, r *sampler.Result, _ float64, out *rowWriter) {
		for d, draw := range r.Draws {
			out.row(float64(d), draw.NoiseVar)
		}
	},
}

// drawnTable lists an array of each draw, and pick returns it with its first index.
func drawnTable(name string, pick func(*sampler.Result, sampler.Draw) ([]float64, int)) table {
	return table{
		[]string{"trace", "draw", "index", name},
		func(_ *survey.Trace, r *sampler.Result, _ float64, out *rowWriter) {
			for d, draw := range r.Draws {
				values, first := pick(r, draw)
				for k, v := range values {
					out.row(float64(d), float64(first+k), v)
				}
			}
		},
	}
}

func drawnX(r *sampler.Result, d sampler.Draw) ([]float64, int) { return d.X, r.XStart }
func drawnH(_ *sampler.Result, d sampler.Draw) ([]float64, int) { return d.H, 0 }

// feed returns a function that gives write the rows of a trace.
func (b table) feed(rate float64, write func(cells []float64)) func(*survey.Trace) {
	out := &rowWriter{write: write}
	return func(t *survey.Trace) {
		if out.trace = t.Index; t.Result != nil {
			b.rows(t, t.Result, rate, out)
		}
	}
}

func (b table) csv(rate float64) opener {
	return func(file io.Writer) (Writer, error) {
		var err error
		w := bufio.NewWriterSize(file, 1<<16)
		row := csvRows(w, b.columns, rate)
		feed := b.feed(rate, func(cells []float64) { err = row(cells) })
		return writerFuncs{func(t *survey.Trace) error { feed(t); return err }, w.Flush}, nil
	}
}

// csvRows writes a header, and returns a function that writes a row. It leaves out
// the time or the hertz if the rate is unknown, and a missing sample empty.
func csvRows(w *bufio.Writer, columns []string, rate float64) func(cells []float64) error {
	omitted := -1
	if rate == 0 {
		needsRate := func(name string) bool { return name == "time" || name == "hertz" }
		omitted = slices.IndexFunc(columns, needsRate)
		columns = slices.DeleteFunc(slices.Clone(columns), needsRate)
	}
	_, _ = w.WriteString(strings.Join(columns, ",") + "\n") // w keeps the error
	return func(cells []float64) error {
		for i, v := range cells {
			if i > 0 && i != omitted {
				_ = w.WriteByte(',')
			}
			if !math.IsNaN(v) {
				_, _ = w.Write(appendNumber(room(w), v))
			}
		}
		return w.WriteByte('\n') // reports any write that failed before it
	}
}

// npy needs the number of rows beforehand.
func (b table) npy(rate float64, rows int) opener {
	return npyArray(rows, len(b.columns), func(write func([]float64)) func(*survey.Trace) { return b.feed(rate, write) })
}
