package arm64

import (
	"fmt"
	"math/bits"
)

// X is a general register.
type X uint8

// Imm is a constant operand.
type Imm int64

// Shifted is a register shifted left.
type Shifted struct {
	x    X
	bits int
}

// Operand is an [X], an [Imm] or a [Shifted].
type Operand fmt.Stringer

func (x X) String() string       { return fmt.Sprintf("R%d", uint8(x)) }
func (i Imm) String() string     { return fmt.Sprintf("$%d", int64(i)) }
func (s Shifted) String() string { return fmt.Sprintf("%v<<%d", s.x, s.bits) }

// Left returns x<<bits.
func (x X) Left(bits int) Shifted { return Shifted{x, bits} }

// Copy returns a new register that holds an X, an Imm, or the integer at a [Mem].
func (f *Func) Copy(from Operand) X {
	x := f.X()
	f.emit("MOVD %v, %v", from, x)
	return x
}

// Sum returns a new register that holds a + b.
func (f *Func) Sum(a X, b Operand) X {
	x := f.X()
	f.ADD(x, a, b)
	return x
}

// ADD sets d = a + b.
func (f *Func) ADD(d, a X, b Operand) { f.emit("ADD %v, %v, %v", b, a, d) }

// SUB sets d = a - b.
func (f *Func) SUB(d, a X, b Operand) { f.emit("SUB %v, %v, %v", b, a, d) }

// AND sets d = a & b.
func (f *Func) AND(d, a X, b Operand) { f.emit("AND %v, %v, %v", b, a, d) }

// LSL sets d = a << bits.
func (f *Func) LSL(d, a X, bits Imm) { f.emit("LSL %v, %v, %v", bits, a, d) }

// ASR sets d = a >> bits.
func (f *Func) ASR(d, a X, bits Imm) { f.emit("ASR %v, %v, %v", bits, a, d) }

// MADD sets d = c + a b.
func (f *Func) MADD(d, a, b, c X) { f.emit("MADD %v, %v, %v, %v", b, c, a, d) }

// MSUB sets d = c - a b.
func (f *Func) MSUB(d, a, b, c X) { f.emit("MSUB %v, %v, %v, %v", b, c, a, d) }

// Min sets d = min(a, b).
func (f *Func) Min(d, a, b X) {
	f.emit("CMP %v, %v", b, a)
	f.emit("CSEL LT, %v, %v, %v", a, b, d)
}

// Advance moves pointers on by n float64 values.
func (f *Func) Advance(n int, pointers ...X) {
	for _, p := range pointers {
		f.ADD(p, p, Imm(8*n))
	}
}

// Label names a place in a function.
type Label string

// Label returns a new label, which [Func.Here] places.
func (f *Func) Label(name string) Label {
	f.labels++
	return Label(fmt.Sprint(name, f.labels))
}

// Here places a label.
func (f *Func) Here(l Label) { fmt.Fprintf(f.text, "\n%s:\n", l) }

// Goto jumps to a label.
func (f *Func) Goto(l Label) { f.emit("B %s", l) }

// Condition compares a register with an operand.
type Condition struct {
	a            X
	b            Operand
	holds, fails string
}

// Less is a < b.
func Less(a X, b Operand) Condition { return Condition{a, b, "LT", "GE"} }

// Greater is a > b.
func Greater(a X, b Operand) Condition { return Condition{a, b, "GT", "LE"} }

// Within is 0 ≤ a < b, for a b that is not negative.
func Within(a X, b Operand) Condition { return Condition{a, b, "LO", "HS"} }

// Not is the opposite of c.
func Not(c Condition) Condition { return Condition{c.a, c.b, c.fails, c.holds} }

// GotoIf jumps to a label if c holds.
func (f *Func) GotoIf(c Condition, l Label) {
	f.emit("CMP %v, %v", c.b, c.a)
	f.emit("B%s %s", c.holds, l)
}

// If emits: if c { body() }. Like every block, the body is a [Func.Scope].
func (f *Func) If(c Condition, body func()) {
	done := f.Label("done")
	f.GotoIf(Not(c), done)
	f.Scope(body)
	f.Here(done)
}

// IfBit emits: if x&bit != 0 { body() }, for a power of two.
func (f *Func) IfBit(x X, bit int, body func()) {
	done := f.Label("done")
	f.emit("TBZ %v, %v, %s", Imm(bits.TrailingZeros(uint(bit))), x, done)
	f.Scope(body)
	f.Here(done)
}

// While emits: for c { body() }.
func (f *Func) While(c Condition, body func()) {
	f.If(c, func() {
		loop := f.Label("loop")
		f.Here(loop)
		body()
		f.GotoIf(c, loop)
	})
}

// CountDown emits: for ; n >= step; n -= step { body() }. The body must not use n.
func (f *Func) CountDown(n X, step int, body func()) {
	loop, done := f.Label("loop"), f.Label("done")
	f.emit("SUBS %v, %v", Imm(step), n)
	f.emit("BLT %s", done)
	f.Here(loop)
	f.Scope(body)
	f.emit("SUBS %v, %v", Imm(step), n)
	f.emit("BGE %s", loop)
	f.Here(done)
	f.ADD(n, n, Imm(step))
}
