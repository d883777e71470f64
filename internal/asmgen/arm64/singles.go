package arm64

// Singles emits instructions on vectors of four float32 values.
type Singles struct{ f *Func }

// Float32 has four lanes.
func (f *Func) Float32() Singles { return Singles{f} }

func (s Singles) binary(mnemonic string, opcode uint32, d, a, b V) {
	s.f.word(opcode|uint32(b)<<16|uint32(a)<<5|uint32(d), "%s v%d.4s, v%d.4s, v%d.4s", mnemonic, d, a, b)
}

// FADD sets d = a + b.
func (s Singles) FADD(d, a, b V) { s.binary("fadd", 0x4e20d400, d, a, b) }

// FSUB sets d = a - b.
func (s Singles) FSUB(d, a, b V) { s.binary("fsub", 0x4ea0d400, d, a, b) }

// FMUL sets d = a b.
func (s Singles) FMUL(d, a, b V) { s.binary("fmul", 0x6e20dc00, d, a, b) }

// FMAX sets d = max(a, b).
func (s Singles) FMAX(d, a, b V) { s.binary("fmax", 0x4e20f400, d, a, b) }

// FMLA adds a b to d.
func (s Singles) FMLA(d, a, b V) { s.f.native("VFMLA", "S4", d, a, b) }

// FMLS subtracts a b from d.
func (s Singles) FMLS(d, a, b V) { s.f.native("VFMLS", "S4", d, a, b) }

// FABS sets d = |a|.
func (s Singles) FABS(d, a V) { s.f.unary(0x4ea0f800, "fabs v%d.4s, v%d.4s", d, a) }

// Positive sets all bits of d where a > 0, and clears them elsewhere.
func (s Singles) Positive(d, a V) { s.f.unary(0x4ea0c800, "fcmgt v%d.4s, v%d.4s, #0.0", d, a) }

// SCVTF converts signed integers.
func (s Singles) SCVTF(d, a V) { s.f.unary(0x4e21d800, "scvtf v%d.4s, v%d.4s", d, a) }

// Narrow converts the float64 values of low and then high. d must not be high.
func (s Singles) Narrow(d, low, high V) {
	s.f.unary(0x0e616800, "fcvtn v%d.2s, v%d.2d", d, low)
	s.f.unary(0x4e616800, "fcvtn2 v%d.4s, v%d.2d", d, high)
}
