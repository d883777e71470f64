package sampler

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// archive moves values to w or from r, so that one walk over the state defines
// both directions. The sizes of vectors follow from the job, and are not stored.
type archive struct {
	w   *bufio.Writer
	r   *bufio.Reader
	err error
}

var errImpossibleState = errors.New("it holds a state that no run can reach")

// require marks what was read as damaged, unless it meets a condition.
func (a *archive) require(holds bool) {
	if a.r != nil && a.err == nil && !holds {
		a.err = errImpossibleState
	}
}

// word writes v and returns it, or returns the next word read.
func (a *archive) word(v uint64) uint64 {
	if a.w != nil {
		_, _ = a.w.Write(binary.LittleEndian.AppendUint64(a.w.AvailableBuffer(), v)) // Flush reports any error
		return v
	}
	if a.err != nil {
		return v
	}
	var b []byte
	if b, a.err = a.r.Peek(8); a.err != nil {
		return v
	}
	v = binary.LittleEndian.Uint64(b)
	_, a.err = a.r.Discard(8)
	return v
}

func (a *archive) float(values ...*float64) {
	for _, v := range values {
		*v = math.Float64frombits(a.word(math.Float64bits(*v)))
		a.require(math.Abs(*v) <= math.MaxFloat64)
	}
}

func (a *archive) floats(vectors ...[]float64) {
	for _, v := range vectors {
		for i := range v {
			a.float(&v[i])
		}
	}
}

// integer moves a value that must lie in [lo, hi].
func (a *archive) integer(v *int, lo, hi int) {
	read := int64(a.word(uint64(*v)))
	if a.require(int64(lo) <= read && read <= int64(hi)); a.err == nil {
		*v = int(read)
	}
}

func (a *archive) stream(s *rng.Stream) {
	state, _ := s.MarshalBinary() // it cannot fail
	if a.w != nil {
		_, _ = a.w.Write(state)
	} else if a.err == nil {
		if _, a.err = io.ReadFull(a.r, state); a.err == nil {
			a.err = s.UnmarshalBinary(state)
		}
	}
}

// transfer walks all that a job needs to go on. Its order is version 1 of the
// checkpoint format.
func (j *job) transfer(a *archive) {
	if j.chains == nil {
		return
	}
	a.integer((*int)(&j.stage), int(waiting), int(finished))
	a.integer(&j.epoch, 0, len(j.epochs)-1)
	if j.stage == waiting {
		return
	}
	a.float(&j.floor)
	j.raiseFloor(j.floor)
	e := j.epochs[j.epoch]
	for i, c := range j.chains {
		transferChain(a, c)
		if j.stage == burningIn {
			a.require(c.Iteration <= e.from)
			continue
		}
		t := j.tallies[i]
		t.length, t.count = e.draws(), c.Iteration-e.from
		a.require(t.count == t.length || j.stage == recording && t.count >= 0 && t.count < t.length)
		t.transfer(a)
	}
	j.connect()
}

func transferChain(a *archive, c *mcmc.Chain) {
	for _, count := range []*int{&c.Iteration, &c.Warmup, &c.Hold, &c.Failures} {
		a.integer(count, 0, math.MaxInt)
	}
	a.stream(c.Rand)
	a.floats(c.H)
	c.PulseChanged()
	for _, t := range c.Traces {
		a.float(&t.NoiseVar, &t.Shape, &t.Scale, &t.Rate, &t.Misfit)
		a.floats(t.X(), t.Offsets)
		if !t.Complete() {
			a.floats(t.Y())
		}
		a.require(t.NoiseVar > 0 && t.Scale > 0 && c.Energy() > 0)
	}
}

func (t *tally) transfer(a *archive) {
	a.integer(&t.toLeader.shift, -t.model.Taps, t.model.Taps)
	a.float(&t.toLeader.gain, &t.score)
	a.floats(t.reference, t.watchedPulses[:t.watched()*t.model.Taps], t.keptPulses)
	for i := range t.traces {
		s := &t.traces[i]
		a.float(&s.noise)
		a.floats(s.sum, s.squares, s.firstHalf, s.offsets, s.keptNoise, s.keptX)
		a.floats(s.watchedNoise[:t.watched()], s.watchedX[:t.watched()*len(s.sites)])
		if !t.model.Method.Discrete() {
			a.floats(s.hitSum, s.hitSquares)
		}
		for k := range s.hits {
			pair := a.word(uint64(s.near[k])<<32 | uint64(s.hits[k]))
			s.hits[k], s.near[k] = uint32(pair), uint32(pair>>32)
		}
		for n := range s.sites {
			a.integer(&s.sites[n], -1, len(s.sum))
		}
	}
}
