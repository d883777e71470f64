package report

import "fmt"

// Extent says what was read: the traces, their lengths, the sample rate, and where that came from if it is known.
func Extent(traces, shortest, longest int, rate float64, rateFrom string) string {
	text := Plural(traces, "trace")
	if shortest < longest {
		text += fmt.Sprintf(" of %d to %d samples", shortest, longest)
	} else if longest > 0 {
		text += " of " + Plural(longest, "sample")
	}
	switch {
	case rate == 0:
		return text + " with no sample rate"
	case rateFrom == "":
		return text + fmt.Sprintf(" at %.9g Hz", rate)
	}
	return text + fmt.Sprintf(" at %.9g Hz (from %s)", rate, rateFrom)
}
