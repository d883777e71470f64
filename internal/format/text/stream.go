package text

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/decon/decon/internal/format"
)

// maxJump is the most samples that the time column of a stream may jump over.
const maxJump = 1 << 20

// stream hands out one column: first what was read ahead, then a row at a time.
type stream struct {
	*parser
	roles
	ready    []float64
	one      [1]float64 // backs ready after the head
	missing  int        // samples to hand out before ready
	lastTime float64
	err      error
}

// Stream reads one column of r in constant memory. The layout is settled by the first rows: few if live is set,
// and then Read waits for no more than one row.
func Stream(r io.Reader, o Options, live bool) (*format.Stream, error) {
	if o.Transpose {
		return nil, errors.New("--transpose needs the whole of a text file, so it cannot be streamed")
	}
	r, o = upright(r, o)
	rows := fileHead
	if live {
		rows = pipeHead
	}
	p, err := newParser(r, o, rows, maxStreamLine)
	if err != nil {
		return nil, err
	}
	s, t := &stream{parser: p}, &table{width: len(p.row)}
	if s.err = t.fill(p, func() bool { return len(p.head) > 0 || t.rows < 2 }); s.err != nil && !errors.Is(s.err, io.EOF) {
		return nil, s.err
	}
	if err := s.begin(t); err != nil {
		return nil, err
	}
	read := func(dst []float64) (int, error) { return s.read(dst, live) }
	return &format.Stream{Read: read, Rate: s.rate, RateFrom: s.rateFrom, Start: s.start, Warnings: p.allWarnings}, nil
}

// begin picks the column from the rows read ahead, and queues its samples.
func (s *stream) begin(t *table) error {
	if t.rows == 0 {
		return format.ErrNoSamples
	}
	if t.rows == 1 { // and the input has ended
		s.ready = t.rowTraces(s.numberColumns(true))[0]
		s.takeStatedRate(&s.roles)
		return nil
	}
	blocks, err := s.blocks(t)
	if err != nil {
		return err
	}
	if blocks[0].segment > 0 {
		return errors.New("time starts again with each segment, and a stream is one trace: to join the segments, use --time-column none and --columns")
	}
	traces := 0
	for _, b := range blocks {
		traces += len(b.traces)
	}
	if traces > 1 && s.mayBeWrapped() {
		return fmt.Errorf("%w, or if the rows are one trace that runs on from each to the next, use --wrapped yes", format.OneTrace(traces))
	} else if traces > 1 {
		return format.OneTrace(traces)
	}
	t, s.roles = blocks[0].table, blocks[0].roles
	s.ready = t.gather(s.traces, t.slots(s.roles, s.isClock(s.axisColumn)))[0]
	if warning := format.WildStart(s.ready); warning != "" {
		s.warnf("%s", warning)
	}
	if s.axisColumn >= 0 {
		times := t.times(s.axisColumn, s.isClock(s.axisColumn))
		s.lastTime = times[len(times)-1]
	}
	return nil
}

func (s *stream) read(dst []float64, live bool) (n int, err error) {
	for n < len(dst) {
		switch {
		case s.missing > 0:
			dst[n] = math.NaN()
			n, s.missing = n+1, s.missing-1
		case len(s.ready) > 0:
			copied := copy(dst[n:], s.ready)
			n, s.ready = n+copied, s.ready[copied:]
		case s.err == nil && (n == 0 || !live):
			s.err = s.advance()
		case n > 0:
			return n, nil
		default:
			return 0, s.err
		}
	}
	return n, nil
}

// advance queues the sample of the next row, and the missing ones before it.
func (s *stream) advance() error {
	if err := s.next(); err != nil {
		return err
	}
	gap := s.gap
	if j := s.axisColumn; j >= 0 {
		s.gaps = tally{}
		now := s.row[j]
		if math.IsNaN(now) {
			if math.IsNaN(s.row[s.traces[0]]) {
				return nil
			}
			now = s.lastTime + s.axis.Step
		}
		if s.isClock(s.axisColumn) {
			now = pastMidnight(s.lastTime, now)
		}
		steps := s.axis.StepsBetween(s.lastTime, now)
		if !(now >= s.lastTime) || steps > maxJump {
			return fmt.Errorf("line %d: %s goes from %g to %g; to ignore it, use --time-column none and --columns",
				s.in.number, s.label(j), s.lastTime, now)
		}
		gap, s.lastTime = int(steps)-1, now
	}
	s.one[0] = s.row[s.traces[0]]
	s.missing, s.ready = gap, s.one[:]
	return nil
}
