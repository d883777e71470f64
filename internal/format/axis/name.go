package axis

import (
	"regexp"
	"slices"
	"strings"
)

var (
	timeWord  = regexp.MustCompile(`^(t|time.*|.*time|elapsed|zeit.*|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|時刻|twt)$`)
	indexWord = regexp.MustCompile(`^(i|k|n|no|nr|id|idx|index|samples?|frames?|row|number|unnamed|sequence|date)$`)
	nameWords = regexp.MustCompile(`\pL+`)
	bracketed = regexp.MustCompile(`[(\[] *(\pL+) *[)\]]`)

	secondsIn = map[string]float64{
		"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1,
		"ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "millisec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3,
		"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "µsec": 1e-6, "µsecond": 1e-6, "usecond": 1e-6,
		"micros": 1e-6, "microsec": 1e-6, "microsecond": 1e-6, "microseconds": 1e-6,
		"ns": 1e-9, "nsec": 1e-9, "nanosecond": 1e-9, "nanoseconds": 1e-9, "ps": 1e-12,
		"min": 60, "minute": 60, "minutes": 60, "h": 3600, "hour": 3600, "hours": 3600, "days": Day,
	}
)

// SecondsIn returns the seconds in a unit written in lower case, or 0 if it is no unit of time.
func SecondsIn(unit string) float64 { return secondsIn[unit] }

// Meaning is what the name of a column or a variable says it is.
type Meaning struct {
	Time, Index bool
	Unit        float64 // seconds; 0 if the name gives none
}

// MeaningOf reads a name such as "Time (ms)", "t_us" or "frame".
func MeaningOf(name string) (m Meaning) {
	name = strings.ToLower(name)
	words := nameWords.FindAllString(name, -1)
	if len(words) == 0 {
		return m
	}
	if !strings.Contains(name, "m/s") { // a speed
		m.Unit = secondsIn[words[len(words)-1]]
	}
	if unit := bracketed.FindStringSubmatch(name); m.Unit == 0 && unit != nil {
		m.Unit = secondsIn[unit[1]]
	}
	m.Time = slices.ContainsFunc(words, timeWord.MatchString) || len(words) == 1 && m.Unit > 0 && m.Unit < 60
	m.Index = !m.Time && m.Unit == 0 && indexWord.MatchString(words[0])
	return m
}
