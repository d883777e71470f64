package text

import (
	"regexp"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format/axis"
)

// A splitClock is a time of day in several columns: hour, minute, second and perhaps its fraction, after any date.
type splitClock struct {
	date, hour int       // the first column of each; the same if there is no date
	seconds    []float64 // in a unit of each column from the hour on
}

func (c *splitClock) end() int { return c.hour + len(c.seconds) }

// time returns the seconds since midnight in a row.
func (c *splitClock) time(cell func(j int) float64) (t float64) {
	for k, unit := range c.seconds {
		t += unit * cell(c.hour+k)
	}
	return t
}

var (
	joiners    = strings.NewReplacer("-", "", "_", "", " ", "")
	dateName   = regexp.MustCompile(`^(y|yr|yy|yyyy|year|mo|mon|mm|month|d|dd|day|doy)$`)
	clockNames = []*regexp.Regexp{
		regexp.MustCompile(`^(h|hh|hrs?|hours?)$`), regexp.MustCompile(`^(m|mm|mi|mn|mins?|minutes?)$`), regexp.MustCompile(`^(s|ss|secs?|seconds?)$`),
	}
)

// findClock looks for a split clock in the values of the first rows: by the names of its columns, or if they have
// none, at the left and by their values alone.
func (l *layout) findClock(columns [][]float64) *splitClock {
	name := func(j int) string { return strings.ToLower(joiners.Replace(l.title(j))) }
	for hour := 0; hour+3 < len(columns) && len(columns[0]) >= minUnnamed; hour++ {
		c := &splitClock{date: hour, hour: hour, seconds: []float64{3600, 60, 1}}
		named := clockNames[0].MatchString(name(hour)) && clockNames[1].MatchString(name(hour+1)) && clockNames[2].MatchString(name(hour+2))
		for named && c.date > 0 && dateName.MatchString(name(c.date-1)) {
			c.date--
		}
		if !named {
			if c.date = 0; l.named(len(columns)) || !isDate(columns[:hour]) {
				continue
			}
		}
		if !within(columns[hour], 0, 24) || !within(columns[hour+1], 0, 59) {
			continue
		}
		if fraction := hour + 3; fraction+1 < len(columns) && within(columns[hour+2], 0, 60) {
			units := []float64{1e-3, 1e-6, 1e-9}
			if named {
				units = []float64{axis.MeaningOf(name(fraction)).Unit}
			}
			for _, unit := range units {
				finer := &splitClock{c.date, hour, []float64{3600, 60, 1, unit}}
				if unit > 0 && unit < 1 && within(columns[fraction], 0, 1/unit) && finer.runs(columns, named, true) {
					return finer
				}
			}
		}
		if c.runs(columns, named, false) {
			return c
		}
	}
	return nil
}

// within reports whether all values are whole numbers from low to high.
func within(values []float64, low, high float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(v >= low && v <= high && isWhole(v)) })
}

// isDate reports whether the columns are none, or a year and its day, or a year, a month and a day in some order.
func isDate(columns [][]float64) bool {
	if len(columns) == 0 || len(columns) > 3 {
		return len(columns) == 0
	}
	return slices.ContainsFunc(columns, func(c []float64) bool { return within(c, 1900, 2100) }) &&
		!slices.ContainsFunc(columns, func(c []float64) bool { return !within(c, 1, 366) && !within(c, 1900, 2100) })
}

// runs reports whether the clock never goes back, and, without names to vouch for it, whether it keeps time.
func (c *splitClock) runs(columns [][]float64, named, fine bool) bool {
	times := make([]float64, len(columns[0]))
	for i := range times {
		if second := columns[c.hour+2][i]; !(second >= 0 && second < 61) {
			return false
		}
		if times[i] = c.time(func(j int) float64 { return columns[j][i] }); i > 0 {
			times[i] = pastMidnight(times[i-1], times[i])
		}
	}
	if !slices.IsSorted(times) {
		return false
	}
	if named {
		return true
	}
	// Columns of zeros before a counter are no clock, nor is an index before them. Whole seconds may repeat, if they then tick by one.
	a, rises := axis.Measure(times)
	span := times[len(times)-1] - times[0]
	ticks := !fine && span >= 3 && span == float64(len(slices.Compact(slices.Clone(times)))-1)
	return rises && a.Step <= 60 && max(times[0], span) >= 60 && (fine || ticks || a.Even && a.Slack < 0.5)
}

// isClock reports whether column j of a parsed row holds seconds that may start again at midnight.
func (l *layout) isClock(j int) bool {
	return j >= 0 && (l.columns[j] == clock || l.split != nil && j == l.split.hour)
}
