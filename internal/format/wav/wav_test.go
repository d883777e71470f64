package wav

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

var le, be = binary.LittleEndian, binary.BigEndian

// pack writes strings as they are and numbers in the given order.
func pack(order binary.ByteOrder, parts ...any) (b []byte) {
	for _, part := range parts {
		if s, ok := part.(string); ok {
			part = []byte(s)
		}
		b, _ = binary.Append(b, order, part)
	}
	return b
}

func formatChunk(order binary.ByteOrder, tag, channels, frame, bits uint16, extra ...any) []byte {
	body := pack(order, tag, channels, uint32(8000), 8000*uint32(frame), frame, bits, pack(order, extra...))
	return pack(order, "fmt ", uint32(len(body)), body)
}

func riff(chunks ...any) []byte {
	body := pack(le, chunks...)
	return pack(le, "RIFF", uint32(4+len(body)), "WAVE", body)
}

func open(b []byte) (*format.Set, error) {
	l, err := ReadHeader(bytes.NewReader(b))
	if err != nil {
		return nil, err
	}
	return l.Open(bytes.NewReader(b), int64(len(b)))
}

var (
	mono16 = formatChunk(le, tagPCM, 1, 2, 16)
	two    = []int16{-1 << 15, 1 << 14}

	// Each of these holds the samples -1 and 0.5.
	files = map[string][]byte{
		"odd chunk before, tags after": riff("junk", uint32(3), "abc\x00", mono16, "data", uint32(4), two, "LIST", uint32(2), "ab"),
		"24 bits, RIFX":                pack(be, "RIFX", uint32(42), "WAVE", formatChunk(be, tagPCM, 1, 3, 24), "data", uint32(6), "\x80\x00\x00\x40\x00\x00"),
		"20 bits in 32":                riff(formatChunk(le, tagPCM, 1, 4, 20), "data", uint32(8), []int32{-1 << 31, 1 << 30}),
		"extensible doubles": riff(formatChunk(le, tagExtensible, 1, 8, 64, uint16(22), uint16(64), uint32(4), uint32(tagFloat), [12]byte{}),
			"data", uint32(16), []float64{-1, 0.5}),
		"RF64": pack(le, "RF64", int32(-1), "WAVE", "ds64", uint32(28), uint64(86), uint64(4), uint64(2), uint32(0),
			mono16, "data", int32(-1), two, "LIST", uint32(2), "ab"),
		"piped, all ones":  pack(le, "RIFF", int32(-1), "WAVE", mono16, "data", int32(-1), two),
		"piped, near 2^31": pack(le, "RIFF", uint32(0x7ffff024), "WAVE", mono16, "data", uint32(0x7ffff000), two),
		"never closed":     pack(le, "RIFF", uint32(36), "WAVE", mono16, "data", uint32(0), two),
	}
)

func TestContainersAndEncodings(t *testing.T) {
	for name, b := range files {
		t.Run(name, func(t *testing.T) {
			set, err := open(b)
			formattest.Want(t, set, err, []float64{-1, 0.5})
			if set.Rate != 8000 {
				t.Errorf("rate %v", set.Rate)
			}
		})
	}
	set, err := open(riff(formatChunk(le, tagMuLaw, 2, 2, 8), "data", uint32(2), "\x00\xfe"))
	formattest.Want(t, set, err, []float64{-32124.0 / 32768}, []float64{8.0 / 32768})
}

// A program that writes to a pipe gives no length, and still pads its samples to an even number of bytes.
func TestPadByteOnAPipe(t *testing.T) {
	for _, c := range []struct {
		size uint16
		data string
		want []float64
	}{
		{3, "\x00\x00\x40\x00", []float64{0.5}},
		{3, "\x00\x00\x40\x00\x00\x00", []float64{0.5, 0}},
		{1, "\xc0\x00\x40\x00", []float64{0.5, -1, -0.5}},
		{1, "\xc0\x40\x00", []float64{0.5, -0.5, -1}},
		{1, "\xc0\x40", []float64{0.5, -0.5}},
	} {
		b := pack(le, "RIFF", int32(-1), "WAVE", formatChunk(le, tagPCM, 1, c.size, 8*c.size), "data", int32(-1), c.data)
		set, err := open(b)
		formattest.Want(t, set, err, c.want)
		for block := 1; block <= 4; block++ {
			r := bytes.NewReader(b)
			l, _ := ReadHeader(r) // as above
			s, _ := l.Stream(r, 0)
			if got, err := formattest.Drain(s.Read, block); err != nil || !slices.Equal(got, c.want) {
				t.Errorf("streamed %v, %v; want %v", got, err, c.want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, b := range map[string][]byte{
		"promises 1000000 bytes": riff(mono16, "data", uint32(1000000), two),
		"no samples":             riff(mono16, "data", uint32(0), "LIST", uint32(2), "ab"),
		"no format chunk":        riff("data", uint32(4), two),
		"encoding 0x11":          riff(formatChunk(le, 0x11, 1, 256, 4)),
		"contradicts":            riff(formatChunk(le, tagPCM, 3, 4, 24)),
		"0 channels":             riff(formatChunk(le, tagPCM, 0, 2, 16)),
		"not a WAV":              slices.Concat([]byte("RIFF....AVI "), mono16),
	} {
		_, err := open(b)
		formattest.WantError(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	for _, b := range files {
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if set, err := open(b); err == nil {
			if traces := formattest.Traces(t, set); len(traces)*len(traces[0]) > len(b) {
				t.Fatalf("more samples than the %d bytes of the file", len(b))
			}
		}
	})
}
