package checkpoint

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Archive moves values to w or from r, so that one walk over the state defines
// both directions. The sizes of vectors follow from the job, and are not stored.
type Archive struct {
	Version int // of the format

	w       *bufio.Writer
	r       *bufio.Reader
	err     error // damage
	refusal error // why a sound state is of no use to this call
}

var errImpossibleState = errors.New("it holds a state that no run can reach")

// Require marks what was read as damaged, unless it meets a condition.
func (a *Archive) Require(holds bool) {
	if a.r != nil && !a.stopped() && !holds {
		a.err = errImpossibleState
	}
}

// Refuse turns down what was read for a reason, unless that is nil or the file is damaged.
// It reports whether reading has stopped.
func (a *Archive) Refuse(reason error) (stopped bool) {
	if a.r != nil && !a.stopped() {
		a.refusal = reason
	}
	return a.stopped()
}

func (a *Archive) stopped() bool { return a.err != nil || a.refusal != nil }

// Skip reads past n values that are no longer stored.
func (a *Archive) Skip(n int) {
	for ; n > 0 && !a.stopped(); n-- {
		a.word(0)
	}
}

// word writes v and returns it, or returns the next word read.
func (a *Archive) word(v uint64) uint64 {
	if a.w != nil {
		_, _ = a.w.Write(binary.LittleEndian.AppendUint64(a.w.AvailableBuffer(), v)) // Flush reports any error
		return v
	}
	if a.stopped() {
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

// Float moves finite values.
func (a *Archive) Float(values ...*float64) {
	for _, v := range values {
		*v = math.Float64frombits(a.word(math.Float64bits(*v)))
		a.Require(math.Abs(*v) <= math.MaxFloat64)
	}
}

// Floats moves vectors of finite values.
func (a *Archive) Floats(vectors ...[]float64) {
	for _, v := range vectors {
		for i := range v {
			a.Float(&v[i])
		}
	}
}

// Int moves a value that must lie in [lo, hi].
func (a *Archive) Int(v *int, lo, hi int) {
	read := int64(a.word(uint64(*v)))
	if a.Require(int64(lo) <= read && read <= int64(hi)); !a.stopped() {
		*v = int(read)
	}
}

// Bool moves a truth value.
func (a *Archive) Bool(v *bool) {
	n := 0
	if *v {
		n = 1
	}
	if a.Int(&n, 0, 1); a.r != nil {
		*v = n == 1
	}
}

// Pairs moves two vectors of one length, as the halves of words.
func (a *Archive) Pairs(low, high []uint32) {
	for k := range low {
		pair := a.word(uint64(high[k])<<32 | uint64(low[k]))
		low[k], high[k] = uint32(pair), uint32(pair>>32)
	}
}

func (a *Archive) stream(s *rng.Stream) {
	state, _ := s.MarshalBinary() // it cannot fail
	if a.w != nil {
		_, _ = a.w.Write(state)
	} else if !a.stopped() {
		if _, a.err = io.ReadFull(a.r, state); a.err == nil {
			a.err = s.UnmarshalBinary(state)
		}
	}
}

// Chain moves a chain's state.
func (a *Archive) Chain(c *mcmc.Chain) {
	for _, count := range []*int{&c.Iteration, &c.Warmup, &c.Pulse.Hold, &c.Failures} {
		a.Int(count, 0, math.MaxInt)
	}
	a.stream(c.Rand)
	a.Floats(c.Pulse.H)
	c.Pulse.Changed()
	for _, t := range c.Traces {
		a.Float(&t.Noise.Var, &t.Prior.Shape, t.Prior.Size(), &t.Prior.Rate, &t.Noise.Misfit)
		a.Floats(t.X(), t.Baseline.Offsets)
		if t.HasOwnY() {
			a.Floats(t.Y())
		}
		a.Require(t.Noise.Var > 0 && *t.Prior.Size() > 0 && c.Pulse.Energy() > 0)
	}
	if c.Model.Method == mcmc.Events {
		a.eventModel(c)
	}
}

// Floor moves the floor under the noise that a chain's signals share.
func (a *Archive) Floor(c *mcmc.Chain) {
	floor := c.Traces[0].Signal.Floor
	a.Float(&floor)
	for _, t := range c.Traces {
		t.Signal.Floor = floor
	}
}
