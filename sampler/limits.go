package sampler

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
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

func (p *plan) checkMemory(need int64, advice string) error {
	limit, whose := p.options.MaxMemory, "Options.MaxMemory allows"
	if limit == 0 {
		if need < 64<<20 {
			return nil
		}
		limit, whose = machineMemory(), "this machine has"
	}
	if need > limit {
		return fmt.Errorf("%w: it needs %s of memory, and %s %s; %s",
			ErrLimit, formatBytes(need), whose, formatBytes(limit), advice)
	}
	return nil
}

func formatBytes(n int64) string {
	if n < 1e9 {
		return fmt.Sprintf("%.1f MB", float64(n)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(n)/1e9)
}

// machineMemory returns the least of Linux's figures for the machine and for the
// container. Where there are none, it returns 2 GB on 32 bits and 256 GB on 64.
func machineMemory() int64 {
	limit := int64(math.MaxInt)
	found := false
	for _, source := range []struct {
		path, prefix string
		unit         int64
	}{
		{"/proc/meminfo", "MemTotal:", 1024},
		{"/sys/fs/cgroup/memory.max", "", 1},
	} {
		text, _ := os.ReadFile(source.path)
		if fields := strings.Fields(strings.TrimPrefix(string(text), source.prefix)); len(fields) > 0 {
			if n, err := strconv.ParseInt(fields[0], 10, 64); err == nil {
				limit, found = min(limit, n*source.unit), true
			}
		}
	}
	if !found {
		return min(limit, 256e9)
	}
	return limit
}
