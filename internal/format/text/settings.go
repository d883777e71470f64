package text

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

// settings is what the text above and beside the samples states about them.
type settings struct {
	rates            []statedRate
	start, duration  float64   // seconds
	counts, channels []float64 // of samples, and of channels
	notTime          bool      // the horizontal axis is in some other unit
}

type statedRate struct {
	hz       float64
	from     string
	unitless bool // an interval that is taken to be in seconds
}

const (
	maxStatements = 64
	numberPattern = `([-+]?(?:\d{1,3}(?: \d{3})+\b|\d+(?:,\d+)?(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)`
)

// keyPattern matches a key, any unit in brackets, the marks after them, a number, and the word after it. A key
// that is specific may end a longer one; a vague one must be whole, unlike "rate" in "heart rate".
func keyPattern(specific, vague string) *regexp.Regexp {
	return regexp.MustCompile(`(?:(` + specific + `)|(?:^|[,;\t|#%{("'/*!]|\d |  ) *(` + vague + `))` +
		` *(?:[(\[] *([^)\]]{1,16}?) *[)\]]|(?:in |/ ?)?(\pL{1,12}))?(["'\s:=,;|]+)` + numberPattern + `(:?)["'\s,;(\[]*([\pL/]*)`)
}

var (
	rateKey = keyPattern(`(?:sampl(?:e|ing)|acquisition|frame)[ -]?(?:rate|freq(?:uency|\.)?)|sampled at|samples per second|abtast(?:rate|frequenz)`,
		`fs|sr|srate|sfreq|fps|(?:data |scan )?rate`)
	intervalKey = keyPattern(`sampl(?:e|ing)[ -]?(?:interval|period)|horizontal interval|time ?(?:step|increment|interval)|abtastintervall`,
		`delta ?[xt]|dt|(?:x ?)?incr(?:ement)?|x ?inc|interval|h ?resolution`)
	startKey    = keyPattern(`x ?start|x ?origin`, `start|[xt]0`)
	durationKey = keyPattern(`duration(?: time)?`, `length`)
	countKey    = keyPattern(`npts|(?:number|no\.|#) of (?:samples|points)|record length|sample count`, `n?(?:samples|points)|n|length|count`)
	channelsKey = keyPattern(`channels|traces|columns`, `nchan`)

	// A number may come first, if its unit says what it is.
	rateValue     = regexp.MustCompile(numberPattern + ` ?([kmg]?sps|[kmg]?sa?/s|(?:samples|points)(?:/| per )s(?:ec(?:ond)?)?|fps)\b`)
	intervalValue = regexp.MustCompile(numberPattern + ` ?(\pL+)(?:/| per )sample`)
	countValue    = regexp.MustCompile(`(\d+) (?:samples|points|values|pts)\b`)
	channelsValue = regexp.MustCompile(`(\d+) (?:channels|traces|columns)\b`)

	rateUnit   = regexp.MustCompile(`^([kmg]?)(hz|hertz|sps|fps|1/s|(?:sa?|samples|points|pts|frames|scans)(?:/| per )s(?:ec(?:ond)?)?)?$`)
	otherUnit  = regexp.MustCompile(`^([nµuckm]?m|ft|[km]?e?v|deg|ppm|rpm|bpm|[km]?hz|samples|points|.*/.*)$`)
	axisUnit   = regexp.MustCompile(`(?:^|[^\pL])(?:x ?units?|x dimension|horizontal units?)["'\s:=,;|]+(\pL+|1/cm)`)
	moreValues = regexp.MustCompile(`\A[\t;,]` + numberPattern)
)

var blanks = strings.NewReplacer("_", " ", "\u00a0", " ")

// A statement is a number that follows a key.
type statement struct {
	value    float64
	unit     string // given with the key, or else the word after the number, which may be the next key
	explicit bool   // the unit was given with the key
	vague    bool
	key      string
}

// statements finds those of a pattern in a line. A row of values, one for each channel, gives one for each.
func (l *layout) statements(pattern *regexp.Regexp, text string) (found []statement) {
	for _, at := range pattern.FindAllStringSubmatchIndex(text, maxStatements) {
		part := func(i int) string { return text[max(at[2*i], 0):max(at[2*i+1], 0)] }
		if part(7) != "" { // a time of day
			continue
		}
		s := statement{unit: part(3) + part(4), key: part(1) + part(2), vague: part(2) != ""}
		if s.explicit = s.unit != ""; !s.explicit {
			s.unit = part(8)
		}
		commas := strings.Contains(part(5), ",") || l.separator == ','
		for value, rest := part(6), text[at[13]:]; len(found) < maxStatements; {
			if first, _, cut := strings.Cut(value, ","); cut && commas && !strings.HasPrefix(rest, " ") {
				value, rest = first, value[len(first):]+rest
			}
			s.value = l.settingValue(value)
			found = append(found, s)
			more := moreValues.FindStringSubmatch(rest)
			if more == nil || rest[0] != l.separator {
				break
			}
			value, rest = more[1], rest[len(more[0]):]
		}
	}
	return found
}

// settingValue reads a number with the decimal mark of the samples, or else with the other. It gives 0 for none.
func (l *layout) settingValue(text string) float64 {
	point, comma := readings([]byte(text))
	v := point
	if math.IsNaN(point) || l.mark == ',' && !math.IsNaN(comma) {
		v = comma
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0
	}
	return v
}

// hertz returns the Hz in a unit of rate, or 0 if it is none.
func hertz(unit string) float64 {
	m := rateUnit.FindStringSubmatch(unit)
	if m == nil || m[0] == "m" {
		return 0
	}
	return map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[m[1]]
}

// foreignUnit reports whether s has a unit, given that it is none of those expected.
func (s statement) foreignUnit() bool { return s.explicit || otherUnit.MatchString(s.unit) }

// seconds returns s as a time, and whether it has no unit. It is 0 if the unit is not one of time.
func (s statement) seconds() (seconds float64, unitless bool) {
	if unit := axis.SecondsIn(s.unit); unit > 0 || s.foreignUnit() {
		return s.value * unit, false
	}
	return s.value, true
}

// readSetting notes what some text states, on the line of the given number.
func (l *layout) readSetting(raw []byte, line int) {
	const longest = 1 << 14
	if countDigits(raw) == 0 && !bytes.ContainsAny(raw, "xXhH") {
		return
	}
	text := strings.ToLower(blanks.Replace(string(trim(raw[:min(len(raw), longest)]))))
	s := &l.settings
	add := func(hz float64, key string, unitless bool) {
		known := slices.ContainsFunc(s.rates, func(r statedRate) bool { return format.SameRate(r.hz, hz) })
		if hz > 0 && !math.IsInf(hz, 0) && !known && len(s.rates) < maxStatements {
			s.rates = append(s.rates, statedRate{hz, fmt.Sprintf("%q on line %d", key, line), unitless})
		}
	}
	for _, st := range l.statements(rateKey, text) {
		unit := hertz(st.unit)
		if unit == 0 && !st.foreignUnit() {
			st.unit, unit = "", 1
		}
		if st.unit != "" || !st.vague || !strings.HasSuffix(st.key, "rate") || st.key == "srate" { // a bare rate may be of anything
			add(st.value*unit, st.key, false)
		}
	}
	for _, st := range l.statements(intervalKey, text) {
		if seconds, unitless := st.seconds(); !unitless || seconds <= 1 { // a larger number is as likely ms or µs
			add(axis.RateOf(seconds, 1e-12), st.key, unitless)
		}
	}
	for _, m := range rateValue.FindAllStringSubmatch(text, maxStatements) {
		add(l.settingValue(m[1])*hertz(m[2]), m[0], false)
	}
	for _, m := range intervalValue.FindAllStringSubmatch(text, maxStatements) {
		add(axis.RateOf(l.settingValue(m[1])*axis.SecondsIn(m[2]), 1e-12), m[0], false)
	}
	for _, st := range l.statements(startKey, text) {
		if seconds, _ := st.seconds(); math.Abs(seconds) < 1 { // an offset from a trigger, and no date
			s.start = seconds
		}
	}
	for _, st := range l.statements(durationKey, text) {
		s.duration, _ = st.seconds()
	}
	s.counts = append(s.counts, l.numbersOf(countKey, countValue, text)...)
	s.channels = append(s.channels, l.numbersOf(channelsKey, channelsValue, text)...)
	if m := axisUnit.FindStringSubmatch(text); m != nil && axis.SecondsIn(m[1]) != 1 && m[1] != "time" {
		s.notTime = true
	}
}

// numbersOf returns the numbers in text that follow a key, or stand before a noun.
func (l *layout) numbersOf(key, noun *regexp.Regexp, text string) (numbers []float64) {
	for _, st := range l.statements(key, noun.ReplaceAllString(text, "?")) { // in "240 samples, 40 sps", 40 is no count
		numbers = append(numbers, st.value)
	}
	for _, m := range noun.FindAllStringSubmatch(text, maxStatements) {
		numbers = append(numbers, l.settingValue(m[1]))
	}
	return numbers
}

// readSettings reads the lines above the samples. A value may follow its key, or stand under it.
func (l *layout) readSettings(above []line) {
	const most = 1 << 11 // lines at each end
	for i, text := range above {
		if i >= most && i < len(above)-most {
			continue
		}
		if l.readSetting(text.text, text.number); i > 0 {
			l.readUnder(above[i-1], text, 0)
		}
	}
}

// readUnder reads the numbers of a line, from a cell on, as the values of the keys above them.
func (l *layout) readUnder(keys, values line, from int) {
	if l.separator == spaces {
		return
	}
	above := cellList(keys.text, l.separator)
	for j, cell := range cells(values.text, l.separator) {
		if j >= from && j < min(len(above), maxStatements) && isNumber(cell) && !slices.ContainsFunc(above[j:min(j+2, len(above))], isNumber) {
			l.readSetting(slices.Concat(above[j], []byte("="), cell), values.number)
		}
	}
}

// statedRates returns the different rates that the settings give.
func (s *settings) statedRates() []statedRate {
	return slices.DeleteFunc(slices.Clone(s.rates), func(r statedRate) bool { return r.unitless && s.notTime })
}

// agreeing returns the stated rate that agrees with hz.
func (s *settings) agreeing(hz float64) (statedRate, bool) {
	for _, r := range s.statedRates() {
		if format.SameRate(r.hz, hz) {
			return r, true
		}
	}
	return statedRate{}, false
}

// onlyRate returns the rate that the settings agree on. If they disagree it warns, and returns none.
func (l *layout) onlyRate() statedRate {
	rates := l.settings.statedRates()
	if len(rates) == 1 {
		return rates[0]
	}
	if len(rates) > 1 {
		l.warnf("the sample rate is ambiguous, so none is taken; give it with --rate: %s", describeRates(rates))
	}
	return statedRate{}
}

func describeRates(rates []statedRate) string {
	return format.List(len(rates), func(i int) string { return fmt.Sprintf("%s gives %.9g Hz", rates[i].from, rates[i].hz) })
}
