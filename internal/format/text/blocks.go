package text

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

// A block is a part of a table with a time axis of its own. Most tables are one block. Time that starts again cuts
// a table across, into segments; a time column for each channel cuts it lengthwise.
type block struct {
	*table
	roles
	segment int // from 1, or 0 if the table is not cut across
}

func (p *parser) blocks(t *table) ([]block, error) {
	numbers := p.numberColumns(false)
	column, blocks := p.segments(t, numbers)
	if column >= 0 && blocks == nil { // a counter
		numbers = slices.DeleteFunc(numbers, func(j int) bool { return j == column })
	}
	var err error
	if blocks != nil {
		numbers = p.withoutSegmentLabels(numbers, blocks)
		p.warnf("%s starts again with each of %d segments: each is a trace; --time-column none keeps the rows together", p.label(column), len(blocks))
	} else if blocks, err = p.channels(t, numbers); err != nil {
		return nil, err
	} else if blocks != nil {
		numbers = append([]int{blocks[0].axisColumn}, blocks[0].traces...)
		p.warnf("the channels have time columns of their own, which are not signals")
	} else {
		r, err := p.assign(t, numbers)
		return []block{{table: t, roles: r}}, err
	}
	first, err := p.assign(blocks[0].table, numbers)
	for i := range blocks {
		b := &blocks[i]
		if b.segment > 0 {
			b.traces = first.traces
		}
		b.rate, b.rateFrom, b.start = first.rate, first.rateFrom, first.start
		if first.unit > 0 {
			b.start = b.axis.First * first.unit
		}
	}
	return blocks, err
}

// evenBlock returns the block whose axis is column j of t, if that rises evenly.
func evenBlock(t *table, j int) (block, bool) {
	a, rises := axis.Measure(t.times(j, false))
	return block{table: t, roles: roles{axisColumn: j, axis: a}}, rises && a.Even
}

// segments looks for an axis that starts again. It returns its column, or -1, and the segments: none if it is a
// counter that wraps around in one recording.
func (p *parser) segments(t *table, numbers []int) (column int, blocks []block) {
	continuous := false // some time runs through all rows
	var candidates []int
	for j, k := range p.columns {
		m := axis.MeaningOf(p.name(j))
		_, isNumber := slices.BinarySearch(numbers, j)
		switch {
		case j == p.timeColumn:
		case !p.findTime || slices.Contains(p.picked, j) || !p.isClock(j) && (len(numbers) < 2 || !isNumber):
			continue
		case (p.isClock(j) || m.Time) && t.times(j, p.isClock(j)) != nil:
			continuous = true
			continue
		case k != clock && !m.Time && !m.Index && (len(numbers) < 2 || j != numbers[0]):
			continue
		}
		candidates = append(candidates, j)
	}
	for _, j := range candidates {
		blocks := cutAtFalls(t, j)
		if blocks == nil {
			continue
		}
		isTime := j == p.timeColumn || p.isClock(j) || axis.MeaningOf(p.name(j)).Time
		first, second := blocks[0].axis, blocks[1].axis
		top := first.First + float64(first.Slots-1)
		counts := !isTime && first.Step == 1 && isWhole(first.First)
		fraction, _ := math.Frexp(top + 1)
		overflows := counts && second.First == 0 && fraction == 0.5 // at a power of 2
		if overflows || continuous && (counts || isTime) && !p.isClock(j) && j != p.timeColumn {
			p.warnf("took %s for a counter that wraps around, and not a signal; if each round is a segment, use --time-column %d", p.label(j), j+1)
			return j, nil
		}
		if (!continuous || j == p.timeColumn) && (isTime || first.Slots >= minRounded) && !slices.ContainsFunc(blocks, func(b block) bool {
			return math.Abs(b.axis.First-first.First) > 1.5*first.Step
		}) {
			return j, blocks
		}
	}
	return -1, nil
}

// cutAtFalls cuts t where column j falls. It returns nil unless there are several parts, which rise in the same steps.
func cutAtFalls(t *table, j int) (blocks []block) {
	from, before := 0, math.Inf(-1)
	for i := 0; i <= t.rows; i++ {
		if i < t.rows {
			v := t.at(i, j)
			fell := v < before
			if !math.IsNaN(v) {
				before = v
			}
			if !fell {
				continue
			}
		} else if from == 0 {
			return nil
		}
		b, even := evenBlock(t.slice(from, i), j)
		if !even || b.rows < minUnnamed && i < t.rows || blocks != nil && math.Abs(b.axis.Step/blocks[0].axis.Step-1) > 0.05 {
			return nil
		}
		b.segment, from = len(blocks)+1, i
		blocks = append(blocks, b)
	}
	return blocks
}

// withoutSegmentLabels leaves out the columns that only number the segments.
func (p *parser) withoutSegmentLabels(numbers []int, blocks []block) []int {
	rest := slices.DeleteFunc(slices.Clone(numbers), func(j int) bool {
		for k, b := range blocks {
			for i := range b.rows {
				if v := b.at(i, j); !b.vacant(i) && v != b.at(0, j) || k > 0 && v == blocks[k-1].at(0, j) {
					return false
				}
			}
		}
		return true
	})
	if len(rest) < 2 {
		return numbers
	}
	if len(rest) < len(numbers) {
		p.warnf("left out %d columns that are constant within each segment", len(numbers)-len(rest))
	}
	return rest
}

// channels returns a block for each time column that has wanted traces to its right, or nil unless the table
// has several such columns.
func (p *parser) channels(t *table, numbers []int) (blocks []block, err error) {
	if !p.findTime || len(numbers) < 4 {
		return nil, nil
	}
	for i, j := range numbers {
		if i == 0 || blocks[len(blocks)-1].traces != nil {
			b, even := evenBlock(t.slice(0, t.filledRows(j)), j)
			if even && b.rows >= minUnnamed && !slices.Contains(p.picked, j) && (i == 0 || p.sameKindOfAxis(blocks[0], b)) {
				blocks = append(blocks, b)
				continue
			}
		}
		if i == 0 {
			return nil, nil
		}
		last := &blocks[len(blocks)-1]
		if last.traces = append(last.traces, j); t.filledRows(j) > last.rows {
			return nil, nil
		}
	}
	if len(blocks) < 2 {
		return nil, nil
	}
	var columns []int
	var rates []float64
	for i := range blocks {
		b := &blocks[i]
		b.traces = slices.DeleteFunc(b.traces, func(j int) bool { return p.picked != nil && !slices.Contains(p.picked, j) })
		for _, j := range b.traces {
			unit := axis.MeaningOf(p.name(b.axisColumn)).Unit
			if unit == 0 {
				unit = 1
			}
			columns, rates = append(columns, j), append(rates, b.axis.Rate(unit))
		}
	}
	if len(columns) == 0 || p.picked != nil && len(columns) < len(p.picked) {
		return nil, nil
	}
	if !format.SameRate(slices.Min(rates), slices.Max(rates)) {
		return nil, format.MixedRates(len(columns), func(k int) (int, string, float64) { return columns[k], p.title(columns[k]), rates[k] })
	}
	return slices.DeleteFunc(blocks, func(b block) bool { return len(b.traces) == 0 }), nil
}

// sameKindOfAxis reports whether b's axis is to its channels what the first axis is to its own.
func (p *parser) sameKindOfAxis(first, b block) bool {
	stem := func(b block) string { return strings.TrimRight(p.name(b.axisColumn), "0123456789._ ") }
	m, other := axis.MeaningOf(p.name(first.axisColumn)), axis.MeaningOf(p.name(b.axisColumn))
	thousands := math.Log10(b.axis.Step/first.axis.Step) / 3
	if math.Abs(thousands) < 1e-3 {
		return m.Time == other.Time && (m.Time || stem(first) == stem(b) || b.axis.First == first.axis.First)
	}
	sameClock := math.Abs(thousands-math.Round(thousands)) < 1e-3 // in another unit
	return !sameClock && m.Unit == other.Unit && (m.Time && other.Time || stem(b) != "" && stem(b) == stem(first))
}

// set gathers the traces of the blocks: by column, or in the order in which they were picked.
func (p *parser) set(blocks []block) *format.Set {
	type trace struct {
		y      []float64
		column int
		*block
	}
	var all []trace
	for i := range blocks {
		b := &blocks[i]
		for k, y := range b.gather(b.traces, b.slots(b.roles, p.isClock(b.axisColumn))) {
			all = append(all, trace{y, b.traces[k], b})
		}
	}
	place := make([]int, len(p.columns))
	for k, j := range p.picked {
		place[j] = k
	}
	slices.SortStableFunc(all, func(a, b trace) int { return cmp.Or(place[a.column]-place[b.column], a.column-b.column) })
	traces, names, starts := make([][]float64, len(all)), make([]string, len(all)), make([]float64, len(all))
	for i, t := range all {
		traces[i], names[i], starts[i] = t.y, cmp.Or(p.title(t.column), fmt.Sprint(t.column+1)), t.start
		if t.segment > 0 {
			names[i] += fmt.Sprintf(", segment %d", t.segment)
		}
	}
	set := format.InMemory(traces)
	set.Name, set.Start = func(i int) string { return names[i] }, func(i int) float64 { return starts[i] }
	set.Rate, set.RateFrom, set.Warnings = blocks[0].rate, blocks[0].rateFrom, p.allWarnings()
	return set
}
