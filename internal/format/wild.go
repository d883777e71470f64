package format

import (
	"fmt"
	"math"
)

// Wild reports whether v lies farther outside the range of the other values than 20 times its width.
// It takes 8 values that are not missing, and not all the same, to tell.
func Wild(v float64, others []float64) bool {
	low, high, n := math.Inf(1), math.Inf(-1), 0
	for _, other := range others {
		if !math.IsNaN(other) {
			low, high, n = min(low, other), max(high, other), n+1
		}
	}
	margin := 20 * (high - low)
	return n >= 8 && margin > 0 && (v < low-margin || v > high+margin)
}

// WildStart returns a warning if one of the first few samples of y is wildly unlike those after, or else "".
func WildStart(y []float64) string {
	const few = 3
	for i := min(few, len(y)) - 1; i >= 0; i-- {
		if Wild(y[i], y[i+1:]) {
			return fmt.Sprintf("sample %d, %g, is wildly unlike the rest: if it is a setting or a count and not a sample, "+
				"remove it, or in a text file pass over its line with --skip", i, y[i])
		}
	}
	return ""
}
