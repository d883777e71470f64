// Package format holds what the readers of its sub-packages share: the set of traces that each returns, the
// encodings of a sample, the layout of a block of samples, and the choice among the variables of a file.
package format

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Limits on what a file may make a reader allocate.
const (
	MaxSamples  = 1 << 27 // samples of one trace, and cells of a text file
	MaxTraces   = 1 << 27
	MaxInflated = 1 << 30 // bytes of one compressed array once it is unpacked
)

var (
	// ErrTruncated is wrapped by every error about a file that ends too soon.
	ErrTruncated = errors.New("the file is truncated")
	// ErrNoSamples reports a well-formed file with nothing in it.
	ErrNoSamples = errors.New("the file holds no samples")
)

// Set is the traces of one file.
type Set struct {
	Len      int
	Trace    func(i int) ([]float64, error) // safe for concurrent use; the result is read-only
	Samples  func(i int) int                // the length of trace i
	Ragged   bool                           // traces may differ in length
	Name     func(i int) string             // nil if traces have only their numbers
	Start    func(i int) float64            // seconds of sample 0; nil for 0
	Rate     float64                        // Hz; 0 if unknown
	RateFrom string                         // where the file gives it, such as "the header"
	RateErr  error                          // why the file cannot be used unless the caller knows the rate
	Warnings []string
}

// FromHeader is the RateFrom of a format that has a field for the rate.
const FromHeader = "the header"

// InMemory returns the set of the given traces.
func InMemory(traces [][]float64) *Set {
	return &Set{
		Len:     len(traces),
		Trace:   func(i int) ([]float64, error) { return traces[i], nil },
		Samples: func(i int) int { return len(traces[i]) },
		Ragged:  slices.ContainsFunc(traces, func(y []float64) bool { return len(y) != len(traces[0]) }),
	}
}

// Warnf adds a warning.
func (s *Set) Warnf(msg string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(msg, args...))
}

// CheckLength refuses a trace that is past the limit.
func CheckLength(samples int64) error {
	if samples > MaxSamples {
		return fmt.Errorf("a trace of %d samples is past the limit of %d: cut it up", samples, MaxSamples)
	}
	return nil
}

// Missing returns n missing samples.
func Missing(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// SameRate reports whether two statements of a rate agree, but for the few digits that one of them may have.
func SameRate(a, b float64) bool { return math.Abs(a-b) <= 0.005*max(a, b) }

// Pick returns the set whose trace i is s's trace picked[i], under its old number. Nil picks them all.
func (s *Set) Pick(picked []int) *Set {
	if picked == nil {
		return s
	}
	view := *s
	view.Len = len(picked)
	view.Trace = func(i int) ([]float64, error) { return s.Trace(picked[i]) }
	view.Samples = func(i int) int { return s.Samples(picked[i]) }
	view.Name = func(i int) string { return s.NameOf(picked[i]) }
	if s.Start != nil {
		view.Start = func(i int) float64 { return s.Start(picked[i]) }
	}
	return &view
}

// NameOf returns the name of trace i, or else its number counted from 1.
func (s *Set) NameOf(i int) string {
	if s.Name == nil {
		return strconv.Itoa(i + 1)
	}
	return s.Name(i)
}

// Stream is one trace, read in order.
type Stream struct {
	// Read fills the front of a dst that is not empty. It waits for one sample at most, and ends with io.EOF.
	Read        func(dst []float64) (int, error)
	Rate, Start float64
	RateFrom    string
	Warnings    func() []string // nil if there can be none
}

// Truncated turns an end of file met inside part into ErrTruncated, and returns any other error as it is.
func Truncated(err error, part string) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: it ends inside %s", ErrTruncated, part)
	}
	return err
}

// ReadAt fills p from offset off of r. A short read is a truncation inside part.
func ReadAt(r io.ReaderAt, p []byte, off int64, part string) error {
	if n, err := r.ReadAt(p, off); n < len(p) {
		return Truncated(err, part)
	}
	return nil
}

// Pick resolves the values of a flag to indices below n. A value is one of names, a number counted from 1, or a
// range of numbers such as 2-5. An exact name wins, then a number, then a name in another case.
func Pick(flag string, values, names []string, n int) ([]int, error) {
	var picked []int
	for _, value := range values {
		value = strings.TrimSpace(value)
		matches := matching(names, func(name string) bool { return name == value })
		if first, last, ok := numberRange(value); ok && len(matches) == 0 {
			if first < 1 || last > n || first > last {
				return nil, fmt.Errorf("%s %s: the numbers run from 1 to %d", flag, value, n)
			}
			for i := first; i <= last; i++ {
				picked = append(picked, i-1)
			}
			continue
		}
		if len(matches) == 0 {
			matches = matching(names, func(name string) bool {
				bare, _, _ := strings.Cut(name, " (") // less its unit
				return strings.EqualFold(name, value) || strings.EqualFold(bare, value)
			})
		}
		switch {
		case len(matches) > 1:
			return nil, fmt.Errorf("%s %q: columns %d and %d both have that name; give the number",
				flag, value, matches[0]+1, matches[1]+1)
		case len(matches) == 1:
			picked = append(picked, matches[0])
		case len(names) == 0:
			return nil, fmt.Errorf("%s %q: the file gives no names; use a number from 1 to %d", flag, value, n)
		default:
			return nil, fmt.Errorf("%s %q: no such column; the file has %s",
				flag, value, List(len(names), func(i int) string { return strconv.Quote(names[i]) }))
		}
	}
	sorted := slices.Sorted(slices.Values(picked))
	if len(slices.Compact(sorted)) < len(picked) {
		return nil, fmt.Errorf("%s names the same column twice", flag)
	}
	return picked, nil
}

// PickOne resolves --columns to the one trace, of n, that a stream reads.
func PickOne(values []string, n int) (int, error) {
	picked, err := Pick("--columns", values, nil, n)
	switch {
	case err != nil:
		return 0, err
	case len(picked) == 1:
		return picked[0], nil
	case n == 1:
		return 0, nil
	}
	return 0, OneTrace(n)
}

// OneTrace is the error of a stream that has n traces to choose from.
func OneTrace(n int) error {
	return fmt.Errorf("a stream is one trace and there are %d: pick one with --columns", n)
}

func matching(names []string, match func(string) bool) (indices []int) {
	for i, name := range names {
		if name != "" && match(name) {
			indices = append(indices, i)
		}
	}
	return indices
}

func numberRange(s string) (first, last int, ok bool) {
	from, to, isRange := strings.Cut(s, "-")
	if !isRange {
		to = from
	}
	first, err1 := strconv.Atoi(from)
	last, err2 := strconv.Atoi(to)
	return first, last, err1 == nil && err2 == nil
}

// List joins the first few of n items for a message.
func List(n int, item func(i int) string) string {
	const most = 24
	items := make([]string, min(n, most))
	for i := range items {
		items[i] = item(i)
	}
	if n > most {
		items = append(items, fmt.Sprintf("and %d more", n-most))
	}
	return strings.Join(items, ", ")
}
