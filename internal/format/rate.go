package format

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/decon/decon/internal/format/axis"
)

// The names, in lower case and without underscores, of the scalars that give the sample rate.
var (
	rateName     = regexp.MustCompile(`^(fs|sr|rate|srate|sfreq|fsamp|fps|framerate|sampl(e|ing)(rate|freq|frequency))(hz)?$`)
	intervalName = regexp.MustCompile(`^(dt|deltat|tinterval|timestep|sampl(e|ing)(interval|period))$`)
)

// field returns the last part of v's name.
func (v Variable) field() string { return v.Name[strings.LastIndexByte(v.Name, '.')+1:] }

func (v Variable) namedTime() bool { return axis.MeaningOf(v.field()).Time }

// findRate takes the rate of s, which is variable v, from the variables beside v, or else beside a struct that holds it.
func (s *Set) findRate(v Variable, vars []Variable) {
	for path := v.Name; ; {
		i := strings.LastIndexByte(path, '.')
		if s.rateFromFields(v, path[:i+1], vars); s.Rate > 0 || i < 0 {
			return
		}
		path = path[:i]
	}
}

// rateFromFields looks among the variables, other than v, whose names are a prefix and one more part: for scalars
// that give the rate, or else a vector of times, or else a scalar that gives the interval.
func (s *Set) rateFromFields(v Variable, prefix string, vars []Variable) {
	const enough = 8 // variables of a kind to read
	var rates, intervals, times []Variable
	for _, other := range vars {
		if other.Name == v.Name || other.Name != prefix+other.field() || other.Err != nil {
			continue
		}
		switch name := strings.ReplaceAll(strings.ToLower(other.field()), "_", ""); {
		case other.Shape.Count() > 1 && other.namedTime() && len(times) < enough:
			times = append(times, other)
		case rateName.MatchString(name) && len(rates) < enough:
			rates = append(rates, other)
		case intervalName.MatchString(name) && len(intervals) < enough:
			intervals = append(intervals, other)
		}
	}
	for _, r := range rates {
		switch rate := r.positive(); {
		case rate == 0:
		case s.Rate == 0:
			s.Rate, s.RateFrom = rate, fmt.Sprintf("variable %q", r.Name)
		case !SameRate(s.Rate, rate):
			s.RateErr = fmt.Errorf("the sample rate is ambiguous: %s says %g Hz and %q says %g; give the right one with --rate",
				s.RateFrom, s.Rate, r.Name, rate)
		}
	}
	for _, t := range times {
		s.rateFromTimes(t)
	}
	for _, dt := range intervals {
		s.offer(axis.RateOf(dt.positive(), 1e-12), fmt.Sprintf("variable %q, in seconds", dt.Name))
	}
}

// offer takes a rate, and says so, if s has none. It warns of one that disagrees.
func (s *Set) offer(rate float64, from string) (taken bool) {
	if taken = s.Rate == 0 && rate > 0; taken {
		s.Rate, s.RateFrom = rate, from
	} else if rate > 0 && s.RateErr == nil && !SameRate(s.Rate, rate) {
		s.Warnf("took %g Hz from %s, but %s, gives %g Hz; --rate sets the rate", s.Rate, s.RateFrom, from, rate)
	}
	return taken
}

// rateFromTimes offers the rate of t, if that has one time for each sample and rises evenly.
func (s *Set) rateFromTimes(t Variable) {
	n := t.Shape.Count()
	if n != int64(s.Samples(0)) && n != int64(s.Len) {
		return
	}
	times := t.vector()
	for i := 1; i < len(times); i++ {
		if !(times[i] >= times[i-1]) {
			return
		}
	}
	a, ok := axis.Measure(times)
	switch {
	case !ok:
	case n != int64(s.Samples(0)):
		s.Warnf("variable %q has a time for each of the %d traces; if they are samples, use --transpose", t.Name, n)
	case !a.Even || a.Left > 0:
		s.Warnf("the times in variable %q are uneven: the samples are treated as evenly spaced", t.Name)
	default:
		from, unit := fmt.Sprintf("variable %q", t.Name), axis.MeaningOf(t.field()).Unit
		if unit == 0 {
			var name string
			unit, name = a.GuessUnit()
			from += ", in " + name
		}
		if start := a.First * unit; !math.IsInf(start, 0) && s.offer(a.Rate(unit), from) {
			s.Start = func(int) float64 { return start }
		}
	}
}

// vector returns the values of v, or nil if it is not one readable trace.
func (v Variable) vector() []float64 {
	set, err := v.Open()
	if err != nil || set.Len != 1 {
		return nil
	}
	y, _ := set.Trace(0) // nil with an error
	return y
}

// positive returns the value of v, or 0 if it is not one finite, positive number.
func (v Variable) positive() float64 {
	if v.Shape.Count() == 1 {
		if y := v.vector(); len(y) == 1 && y[0] > 0 && !math.IsInf(y[0], 0) {
			return y[0]
		}
	}
	return 0
}
