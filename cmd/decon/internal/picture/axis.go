package picture

import (
	"fmt"
	"math"
	"strconv"
)

// Magnitudes outside these are drawn as if they were at them, which keeps the
// arithmetic of the axes clear of overflow and underflow.
const tiny, huge = 1e-305, 1e305

func finite(v float64) bool {
	return math.Abs(v) <= math.MaxFloat64
}

// span is a range of values. An axis may run backward, from a greater low.
type span struct {
	low, high float64
}

// emptySpan holds nothing until add is called.
func emptySpan() span {
	return span{math.Inf(1), math.Inf(-1)}
}

func (s span) empty() bool {
	return s.low > s.high
}

// add widens s to hold the finite values.
func (s span) add(values ...float64) span {
	for _, v := range values {
		if v < s.low && finite(v) {
			s.low = v
		}
		if v > s.high && finite(v) {
			s.high = v
		}
	}
	return s
}

// padded returns an axis for the values of s: a little wider, and never a point.
func (s span) padded() span {
	size := max(-s.low, s.high)
	if s.empty() || size < tiny {
		return span{-1, 1}
	}
	s = span{min(max(s.low, -huge), huge), min(max(s.high, -huge), huge)}
	size = min(size, huge)
	margin := 0.08 * (s.high - s.low)
	if margin < max(1e-14*size, tiny) {
		margin = size / 2
	}
	return span{s.low - margin, s.high + margin}
}

// fraction places v from 0 at low to 1 at high, and no further out.
func (s span) fraction(v float64) float64 {
	if f := (v - s.low) / (s.high - s.low); f > 0 {
		return min(f, 1)
	}
	return 0
}

type tick struct {
	fraction float64
	label    string
}

// ticks marks at most about n round values, at least minStep apart. To keep labels
// within maxChars it takes out a power of ten, and then an offset, and the note says so.
func (s span) ticks(n int, minStep float64, maxChars int) (marks []tick, note string) {
	low, high := min(s.low, s.high), max(s.low, s.high)
	rough := max((high-low)/float64(n), minStep)
	exponent := int(math.Floor(math.Log10(rough)))
	multiple := 1.0
	for _, next := range []float64{2, 5, 10} {
		if multiple*math.Pow10(exponent) < rough {
			multiple = next
		}
	}
	if multiple == 10 {
		multiple, exponent = 1, exponent+1
	}
	step := multiple * math.Pow10(exponent)
	first := math.Ceil(low / step)

	// label writes the ticks, less offset steps, in units of 10^power.
	label := func(offset float64, power int) (fits bool) {
		marks, fits = nil, true
		for i := 0.0; i <= float64(n) && (first+i)*step <= high; i++ {
			v := (first + i - offset) * multiple * math.Pow10(exponent-power)
			text := grouped(strconv.FormatFloat(v, 'f', max(0, power-exponent), 64))
			if v == 0 {
				text = "0"
			}
			marks = append(marks, tick{s.fraction((first + i) * step), text})
			fits = fits && len(text) <= maxChars
		}
		return fits
	}
	if label(0, 0) {
		return marks, ""
	}
	power := 3 * int(math.Floor(float64(exponent+1)/3))
	if power != 0 {
		note = fmt.Sprintf("× 1e%d", power)
	}
	if !label(0, power) {
		offset := 10 * math.Round((first+float64(len(marks)/2))/10)
		label(offset, power)
		note += fmt.Sprintf(" %+.15g", offset*step)
	}
	return marks, note
}

// ruler says what the positions along an axis stand for: position p is origin + p*step.
type ruler struct {
	name         string
	origin, step float64
	minStep      float64 // between ticks
}

// counter labels positions with their own whole numbers.
func counter(name string) ruler {
	return ruler{name: name, step: 1, minStep: 1}
}

// clock labels n samples with their times in a unit that suits them, or with their
// numbers if the rate does not tell their times apart.
func clock(name string, n int, rate, start float64) ruler {
	duration := float64(max(n, 1)) / rate
	if !(duration > 1e-100 && duration < 1e100 && math.Abs(start)*rate < 1e14) {
		return counter(name + " (samples)")
	}
	scale, unit := 1.0, "s"
	for _, smaller := range []string{"ms", "µs", "ns", "ps"} {
		if (math.Abs(start)+duration)*scale < 1 {
			scale, unit = scale*1000, smaller
		}
	}
	return ruler{name: name + " (" + unit + ")", origin: start * scale, step: scale / rate}
}

// ticks marks the positions s.
func (r ruler) ticks(s span, n, maxChars int) (marks []tick, note string) {
	return span{r.origin + s.low*r.step, r.origin + s.high*r.step}.ticks(n, r.minStep, maxChars)
}
