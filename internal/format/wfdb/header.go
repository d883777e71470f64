package wfdb

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	maxHeader   = 1 << 22 // bytes
	defaultRate = 250
	defaultGain = 200
)

// A header describes the signals of a record, or lists its segments, which are records too.
type header struct {
	count    int // of signals
	rate     float64
	frames   int64 // 0 if the header does not say
	signals  []signal
	segments []segment
}

type signal struct {
	file, name     string
	format         int
	perFrame       int64
	skew, offset   int64 // the frames, and before them the bytes, that precede sample 0
	gain, baseline float64
	initial        int32 // the value from which the differences of format 8 start
}

type segment struct {
	name   string
	frames int64
}

var (
	// NAME[/SEGMENTS] SIGNALS [RATE[/COUNTER] [FRAMES ...]]
	recordLine = regexp.MustCompile(`^[^\s/]+(?:/(\d{1,7}))?\s+(\d{1,5})(?:\s+([\d.]+(?:[eE][-+]?\d+)?)(?:[/(]\S*)?(?:\s+(\d{1,12})(?:\s.*)?)?)?$`)
	// FILE FORMAT[xPERFRAME][:SKEW][+OFFSET] [GAIN[(BASELINE)][/UNITS] [BITS [ZERO [INITIAL [CHECKSUM [BLOCK [NAME]]]]]]]
	signalLine = regexp.MustCompile(`^(\S+)\s+(\d{1,3})(?:x(\d{1,5}))?(?::(\d{1,9}))?(?:\+(\d{1,12}))?` +
		`(?:\s+([-+]?[\d.]+(?:[eE][-+]?\d+)?)(?:\(([-+]?\d+)\))?(?:/\S*)?` +
		`(?:\s+\d+(?:\s+([-+]?\d+)(?:\s+([-+]?\d+)(?:\s+[-+]?\d+(?:\s+-?\d+)?)?)?)?)?(?:\s+(.*))?)?$`)
	segmentLine = regexp.MustCompile(`^(\S+)\s+(\d{1,12})$`)
)

// number returns a field that a pattern has matched, or otherwise if it is absent, or no finite number.
func number(field string, otherwise float64) float64 {
	if v, err := strconv.ParseFloat(field, 64); err == nil && !math.IsInf(v, 0) {
		return v
	}
	return otherwise
}

func readHeader(r io.Reader) (*header, error) {
	var h *header
	segments := 0
	lines := bufio.NewScanner(io.LimitReader(r, maxHeader))
	for n := 1; lines.Scan(); n++ {
		line := strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff"))
		if line == "" || line[0] == '#' {
			continue
		}
		pattern := signalLine
		if h == nil {
			pattern = recordLine
		} else if segments > 0 {
			pattern = segmentLine
		}
		switch m := pattern.FindStringSubmatch(line); {
		case m == nil:
			return nil, fmt.Errorf("line %d, %.60q, is not a line of a WFDB header", n, line)
		case h == nil:
			segments = int(number(m[1], 0))
			h = &header{count: int(number(m[2], 0)), rate: number(m[3], defaultRate), frames: int64(number(m[4], 0))}
		case segments > 0:
			h.segments = append(h.segments, segment{m[1], int64(number(m[2], 0))})
		default:
			h.signals = append(h.signals, newSignal(m))
		}
		if len(h.segments) == segments && (segments > 0 || len(h.signals) == h.count) {
			return h, nil
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	return nil, errors.New("the WFDB header ends before it has described all its signals")
}

func newSignal(m []string) signal {
	zero := number(m[8], 0)
	s := signal{
		file: m[1], name: strings.ToValidUTF8(m[10], "_"), format: int(number(m[2], 0)), perFrame: max(int64(number(m[3], 1)), 1),
		skew: int64(number(m[4], 0)), offset: int64(number(m[5], 0)),
		gain: number(m[6], 0), baseline: number(m[7], zero), initial: int32(number(m[9], zero)),
	}
	if s.gain == 0 { // not calibrated
		s.gain = defaultGain
	}
	return s
}
