package sampler

import (
	"fmt"
	"math"
	"runtime"

	"github.com/decon/decon/sampler/internal/memory"
)

// maxMagnitude keeps the square of a sample, and so a variance, within range.
const maxMagnitude = 1e150

func errOutOfRange(index int64, v float64) error {
	return fmt.Errorf("%w: sample %d is %g, and must be within ±%g (NaN marks a missing one)", ErrNotFinite, index, v, maxMagnitude)
}

// checkTrace refuses a trace that cannot be deconvolved, and otherwise reports
// whether it has missing samples.
func checkTrace(y []float64, taps int) (missing bool, err error) {
	if len(y) > MaxSamples {
		return false, fmt.Errorf("%w: the trace has %d samples, and the limit is %d; stream it instead", ErrLimit, len(y), MaxSamples)
	}
	observed := 0
	for i, v := range y {
		if math.Abs(v) > maxMagnitude {
			return false, errOutOfRange(int64(i), v)
		}
		if !math.IsNaN(v) {
			observed++
		}
	}
	switch {
	case observed == 0:
		return false, fmt.Errorf("%w: it has no finite sample", ErrEmpty)
	case observed < 2*taps:
		return false, fmt.Errorf("%w: it has %d finite samples, and a pulse of %d taps needs %d", ErrTooShort, observed, taps, 2*taps)
	}
	return observed < len(y), nil
}

// checkMemory refuses a need that is over the limit, and otherwise returns how much is to
// spare, or math.MaxInt64 if the need is too small to be worth finding the limit.
func (p *plan) checkMemory(need int64, advice string) (spare int64, err error) {
	limit := memory.Limit{Bytes: p.options.MaxMemory, Source: "Options.MaxMemory allows"}
	if limit.Bytes == 0 {
		if need < 8<<20 {
			return math.MaxInt64, nil
		}
		limit = memory.Available(min(p.options.Threads, runtime.GOMAXPROCS(0)))
	}
	if need > limit.Bytes {
		return 0, fmt.Errorf("%w: it needs %s of memory, and %s %s; %s",
			ErrLimit, formatBytes(need), limit.Source, formatBytes(limit.Bytes), advice)
	}
	return limit.Bytes - need, nil
}

func formatBytes(n int64) string {
	if n < 1e9 {
		return fmt.Sprintf("%.1f MB", float64(n)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(n)/1e9)
}
