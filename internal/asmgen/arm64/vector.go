package arm64

import "fmt"

// V is a vector register of two float64 lanes. Scalar instructions use the low
// lane, and clear the high one.
type V uint8

// Lane is one lane of a vector register.
type Lane struct {
	v     V
	index uint32
}

// Lane returns lane 0 or 1.
func (v V) Lane(index int) Lane {
	if index != 0 && index != 1 {
		panic("no such lane")
	}
	return Lane{v, uint32(index)}
}

// Element returns value i of consecutive vectors.
func Element(vs []V, i int) Lane { return vs[i/2].Lane(i % 2) }

// Factor is the last operand of a product: a [V], or a [Lane] that multiplies both lanes.
type Factor interface {
	// encode returns the operand's bits, and its text in GNU syntax.
	encode() (uint32, string)
}

func (v V) encode() (uint32, string) { return uint32(v) << 16, fmt.Sprintf("v%d.2d", v) }

func (l Lane) encode() (uint32, string) {
	return uint32(l.v)<<16 | l.index<<11, fmt.Sprintf("v%d.d[%d]", l.v, l.index)
}

// word emits an instruction that Go's assembler lacks, with its text in GNU syntax.
// TestWordsMatchBinutils holds the two against each other.
func (f *Func) word(bits uint32, format string, args ...any) {
	f.emit("WORD $0x%08x // %s", bits, fmt.Sprintf(format, args...))
}

func (f *Func) unary(opcode uint32, format string, d, a V) {
	f.word(opcode|uint32(a)<<5|uint32(d), format, d, a)
}

func (f *Func) binary(mnemonic string, opcode uint32, d, a V, b Factor) {
	bits, text := b.encode()
	f.word(opcode|bits|uint32(a)<<5|uint32(d), "%s v%d.2d, v%d.2d, %s", mnemonic, d, a, text)
}

// native emits an instruction on three vectors that Go's assembler knows.
func (f *Func) native(mnemonic, arrangement string, d, a, b V) {
	f.emit("%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", mnemonic, b, arrangement, a, d)
}

// FADD sets d = a + b.
func (f *Func) FADD(d, a, b V) { f.binary("fadd", 0x4e60d400, d, a, b) }

// FSUB sets d = a - b.
func (f *Func) FSUB(d, a, b V) { f.binary("fsub", 0x4ee0d400, d, a, b) }

// FDIV sets d = a / b.
func (f *Func) FDIV(d, a, b V) { f.binary("fdiv", 0x6e60fc00, d, a, b) }

// FADDP sets d = (a[0] + a[1], b[0] + b[1]).
func (f *Func) FADDP(d, a, b V) { f.binary("faddp", 0x6e60d400, d, a, b) }

// FMUL sets d = a b.
func (f *Func) FMUL(d, a V, b Factor) {
	opcode := uint32(0x4fc09000)
	if _, whole := b.(V); whole {
		opcode = 0x6e60dc00
	}
	f.binary("fmul", opcode, d, a, b)
}

// FMLA adds a b to d, with one rounding.
func (f *Func) FMLA(d, a V, b Factor) {
	if v, whole := b.(V); whole {
		f.native("VFMLA", "D2", d, a, v)
	} else {
		f.binary("fmla", 0x4fc01000, d, a, b)
	}
}

// FMLS subtracts a b from d, with one rounding.
func (f *Func) FMLS(d, a V, b Factor) {
	if v, whole := b.(V); whole {
		f.native("VFMLS", "D2", d, a, v)
	} else {
		f.binary("fmls", 0x4fc05000, d, a, b)
	}
}

// FSQRT sets d = √a.
func (f *Func) FSQRT(d, a V) { f.unary(0x6ee1f800, "fsqrt v%d.2d, v%d.2d", d, a) }

// Zero clears vectors.
func (f *Func) Zero(vs ...V) {
	for _, v := range vs {
		f.word(0x6f00e400|uint32(v), "movi v%d.2d, #0", v)
	}
}

// Ones sets both lanes of d to 1.
func (f *Func) Ones(d V) { f.word(0x6f03f600|uint32(d), "fmov v%d.2d, #1.0", d) }

// MOV sets d = a.
func (f *Func) MOV(d, a V) { f.emit("VMOV V%d.B16, V%d.B16", a, d) }

// DUP sets both lanes of d to a.
func (f *Func) DUP(d V, a Lane) { f.emit("VDUP V%d.D[%d], V%d.D2", a.v, a.index, d) }

// ZIP1 sets d = (a[0], b[0]).
func (f *Func) ZIP1(d, a, b V) { f.native("VZIP1", "D2", d, a, b) }

// ZIP2 sets d = (a[1], b[1]).
func (f *Func) ZIP2(d, a, b V) { f.native("VZIP2", "D2", d, a, b) }

// FDIVD sets the scalar d = a / b.
func (f *Func) FDIVD(d, a, b V) { f.emit("FDIVD F%d, F%d, F%d", b, a, d) }

// FMULD sets the scalar d = a b.
func (f *Func) FMULD(d, a, b V) { f.emit("FMULD F%d, F%d, F%d", b, a, d) }

// FMAXD sets the scalar d = max(a, b).
func (f *Func) FMAXD(d, a, b V) { f.emit("FMAXD F%d, F%d, F%d", b, a, d) }

// FMSUBD sets the scalar d = c - a b, with one rounding.
func (f *Func) FMSUBD(d, a, b, c V) { f.emit("FMSUBD F%d, F%d, F%d, F%d", b, c, a, d) }

// Mem is the address of a float64.
type Mem struct {
	base  X
	index int
}

// At returns the address i float64 values after the one in x.
func (x X) At(i int) Mem { return Mem{x, i} }

func (m Mem) String() string { return fmt.Sprintf("%d(%v)", 8*m.index, m.base) }

// Load loads consecutive vectors.
func (f *Func) Load(from Mem, vs ...V) {
	f.transfer(from, vs, "FLDPQ %v, (F%d, F%d)", "FMOVQ %v, F%d")
}

// Store stores consecutive vectors.
func (f *Func) Store(to Mem, vs ...V) {
	f.transfer(to, vs, "FSTPQ (F%[2]d, F%[3]d), %[1]v", "FMOVQ F%[2]d, %[1]v")
}

// transfer moves two vectors at once where it can: that needs an even offset.
func (f *Func) transfer(m Mem, vs []V, pair, single string) {
	for len(vs) > 0 {
		if len(vs) > 1 && m.index%2 == 0 {
			f.emit(pair, m, vs[0], vs[1])
			m.index, vs = m.index+4, vs[2:]
		} else {
			f.emit(single, m, vs[0])
			m.index, vs = m.index+2, vs[1:]
		}
	}
}

// LoadIndexed loads v from the address base + offset.
func (f *Func) LoadIndexed(base, offset X, v V) {
	f.word(0x3ce06800|uint32(offset)<<16|uint32(base)<<5|uint32(v), "ldr q%d, [x%d, x%d]", v, uint8(base), uint8(offset))
}

// Loaded returns n new vectors, loaded from consecutive addresses.
func (f *Func) Loaded(from Mem, n int) []V {
	vs := f.Vs(n)
	f.Load(from, vs...)
	return vs
}

// Scalar returns a new vector with one value in the low lane, and 0 in the high one.
func (f *Func) Scalar(from Mem) V {
	v := f.V()
	f.LoadScalar(from, v)
	return v
}

// LoadScalar is [Func.Scalar] into a given vector.
func (f *Func) LoadScalar(from Mem, v V) { f.emit("FMOVD %v, F%d", from, v) }

// StoreScalar stores the low lane of v.
func (f *Func) StoreScalar(to Mem, v V) { f.emit("FMOVD F%d, %v", v, to) }
