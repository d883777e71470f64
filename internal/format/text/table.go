package text

import (
	"fmt"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

const blockCells = 1 << 13

// A table holds rows end to end, in blocks, so that growing it copies nothing and leaves no garbage.
type table struct {
	blocks      [][]float64
	width, rows int
	top         int // rows of the blocks that come before row 0
}

// add appends the parser's row, after the empty ones before it.
func (t *table) add(p *parser) error {
	if (int64(t.rows)+int64(p.gap)+1)*int64(t.width) > format.MaxSamples {
		return fmt.Errorf("the text has more than the limit of %d cells: stream it, or save it as NPY", format.MaxSamples)
	}
	for range p.gap * t.width {
		t.push(math.NaN())
	}
	for _, v := range p.row {
		t.push(v)
	}
	t.rows += p.gap + 1
	return nil
}

func (t *table) push(v float64) {
	last := len(t.blocks) - 1
	if last < 0 || len(t.blocks[last]) == blockCells {
		t.blocks, last = append(t.blocks, make([]float64, 0, blockCells)), last+1
	}
	t.blocks[last] = append(t.blocks[last], v)
}

func (t *table) at(i, j int) float64 {
	k := (t.top+i)*t.width + j
	return t.blocks[k/blockCells][k%blockCells]
}

// slice returns a view of the rows from one up to another.
func (t *table) slice(from, to int) *table {
	return &table{blocks: t.blocks, width: t.width, rows: to - from, top: t.top + from}
}

// filledRows returns the rows up to the last value of column j.
func (t *table) filledRows(j int) int {
	n := t.rows
	for n > 0 && math.IsNaN(t.at(n-1, j)) {
		n--
	}
	return n
}

// vacant reports whether row i has no value at all.
func (t *table) vacant(i int) bool {
	for j := range t.width {
		if !math.IsNaN(t.at(i, j)) {
			return false
		}
	}
	return true
}

// times returns column j without the vacant rows, or nil if it ever falls. A clock may pass midnight, and a few
// empty cells between two times are filled in, as is one at either end.
func (t *table) times(j int, isClock bool) []float64 {
	var times []float64
	leading, holes, allowed := 0, 0, 1+t.rows/10
	for i := range t.rows {
		v := t.at(i, j)
		if math.IsNaN(v) {
			if !t.vacant(i) {
				holes++
			}
			continue
		}
		if n := len(times); n > 0 {
			before := times[n-1]
			if isClock {
				v = pastMidnight(before, v)
			}
			if allowed -= holes; v < before || allowed < 0 {
				return nil
			}
			if n == minRounded { // it is likely to go on rising
				times = append(make([]float64, 0, t.rows), times...)
			}
			for k := range holes {
				times = append(times, before+(v-before)*float64(k+1)/float64(holes+1))
			}
		} else {
			leading = holes
		}
		times, holes = append(times, v), 0
	}
	n := len(times)
	if leading+holes == 0 {
		return times
	} else if leading > 1 || holes > 1 || n < minUnnamed {
		return nil
	}
	if holes > 0 {
		times = append(times, 2*times[n-1]-times[n-2])
	}
	if leading > 0 {
		times = slices.Insert(times, 0, 2*times[0]-times[1])
	}
	return times
}

// pastMidnight adds to a time of day the days that bring it nearest to the time before it.
func pastMidnight(before, v float64) float64 {
	const day = axis.Day
	if v >= day {
		return v
	}
	return v + day*max(math.Round((before-v)/day), 0)
}

// slots returns the sample that each row is, or -1 for a row that is none; nil if every row is its own.
func (t *table) slots(r roles, isClock bool) []int32 {
	if r.axisColumn < 0 {
		return nil
	}
	times := t.times(r.axisColumn, isClock)
	slots, k, slot := make([]int32, t.rows), 0, 0.0
	for i := range slots {
		if t.vacant(i) {
			slots[i] = -1
			continue
		}
		if k > 0 {
			slot += r.axis.StepsBetween(times[k-1], times[k])
		}
		slots[i], k = int32(slot), k+1
	}
	return slots
}

// gather returns the given columns, with NaN for the samples that slots leaves out.
func (t *table) gather(columns []int, slots []int32) [][]float64 {
	n := t.rows
	if slots != nil {
		n = 0
		for _, slot := range slots {
			n = max(n, int(slot)+1)
		}
	}
	traces := make([][]float64, len(columns))
	for c := range traces {
		traces[c] = make([]float64, n)
		for i := 0; slots != nil && i < n; i++ {
			traces[c][i] = math.NaN()
		}
	}
	for i := range t.rows {
		slot := i
		if slots != nil {
			slot = int(slots[i])
		}
		for c := 0; slot >= 0 && c < len(columns); c++ {
			traces[c][slot] = t.at(i, columns[c])
		}
	}
	return traces
}

// rowTraces gathers the given columns of each row.
func (t *table) rowTraces(columns []int) [][]float64 {
	traces := make([][]float64, t.rows)
	for i := range traces {
		traces[i] = make([]float64, len(columns))
		for c, j := range columns {
			traces[i][c] = t.at(i, j)
		}
	}
	return traces
}
