package arm64

import (
	"fmt"
	"slices"
)

// Integers emits instructions on the lanes of vectors as integers of one width.
type Integers struct {
	f           *Func
	arrangement string
}

// Uint64 has two lanes.
func (f *Func) Uint64() Integers { return Integers{f, "D2"} }

// Uint32 has four lanes.
func (f *Func) Uint32() Integers { return Integers{f, "S4"} }

// ADD sets d = a + b.
func (i Integers) ADD(d, a, b V) { i.f.native("VADD", i.arrangement, d, a, b) }

// SUB sets d = a - b.
func (i Integers) SUB(d, a, b V) { i.f.native("VSUB", i.arrangement, d, a, b) }

// UMAX sets d = max(a, b). It has no form for 64 bits.
func (i Integers) UMAX(d, a, b V) { i.f.native("VUMAX", i.arrangement, d, a, b) }

// UZP2 sets d to the odd lanes of a and then those of b.
func (i Integers) UZP2(d, a, b V) { i.f.native("VUZP2", i.arrangement, d, a, b) }

func (i Integers) shift(mnemonic string, d, a V, bits Imm) {
	i.f.emit("%s %v, V%d.%s, V%d.%[4]s", mnemonic, bits, a, i.arrangement, d)
}

// SHL sets d = a << bits.
func (i Integers) SHL(d, a V, bits Imm) { i.shift("VSHL", d, a, bits) }

// USHR sets d = a >> bits.
func (i Integers) USHR(d, a V, bits Imm) { i.shift("VUSHR", d, a, bits) }

// USRA adds a >> bits to d.
func (i Integers) USRA(d, a V, bits Imm) { i.shift("VUSRA", d, a, bits) }

// VAND sets d = a & b.
func (f *Func) VAND(d, a, b V) { f.native("VAND", "B16", d, a, b) }

// EOR sets d = a ^ b.
func (f *Func) EOR(d, a, b V) { f.native("VEOR", "B16", d, a, b) }

// BIT copies to d those bits of a that are set in mask.
func (f *Func) BIT(d, a, mask V) { f.native("VBIT", "B16", d, a, mask) }

// Spread sets both lanes of d to the bits of x.
func (f *Func) Spread(d V, x X) { f.emit("VDUP %v, V%d.D2", x, d) }

// Table is a function's constant vectors.
type Table struct {
	f     *Func
	base  X
	words []uint64
}

// WithTable runs body, whose table then follows the function.
func (f *Func) WithTable(body func(*Table)) {
	t, symbol := &Table{f: f, base: f.X()}, f.name+"Constants<>"
	f.emit("MOVD $%s(SB), %v", symbol, t.base)
	body(t)
	f.data += "\n"
	for i := range 2 * len(t.words) {
		f.data += fmt.Sprintf("DATA %s+%d(SB)/8, $0x%016x\n", symbol, 8*i, t.words[i/2])
	}
	f.data += fmt.Sprintf("GLOBL %s(SB), RODATA|NOPTR, $%d\n", symbol, 16*len(t.words))
}

// LoadTo sets both halves of v to a word.
func (t *Table) LoadTo(v V, word uint64) {
	if !slices.Contains(t.words, word) {
		t.words = append(t.words, word)
	}
	t.f.Load(t.base.At(2*slices.Index(t.words, word)), v)
}

// Word returns a new vector with a word in both halves.
func (t *Table) Word(word uint64) V {
	v := t.f.V()
	t.LoadTo(v, word)
	return v
}
