package segy

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

func unixFile(order binary.ByteOrder, traces ...[]float64) (b []byte) {
	for _, y := range traces {
		header := make([]byte, TraceHeaderSize)
		order.PutUint16(header[traceDelay:], 100)
		order.PutUint16(header[traceSamples:], uint16(len(y)))
		order.PutUint16(header[traceInterval:], 2000)
		header[traceTimeScalar+1] = 10 // a field of its own, and no scalar
		b = append(b, header...)
		for _, v := range y {
			b, _ = binary.Append(b, order, float32(v))
		}
	}
	return b
}

func openUnix(b []byte) (*format.Set, error) {
	f, err := OpenUnix(bytes.NewReader(b), int64(len(b)))
	if err != nil {
		return nil, err
	}
	return f.Set(), nil
}

func TestSeismicUnix(t *testing.T) {
	either := make([]float64, 0x0101) // a count that reads the same in both orders
	for i := range either {
		either[i] = float64(float32(i) / 7)
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		for _, traces := range [][][]float64{want, {either, either}, {{1, 2}, {3}}} {
			b := unixFile(order, traces...)
			set, err := openUnix(b)
			formattest.Want(t, set, err, traces...)
			if !MayBeUnix(b) || set.Rate != 500 || set.Start(1) != 0.1 {
				t.Errorf("%v: recognised %v, at %v Hz from %v", order, MayBeUnix(b), set.Rate, set.Start(1))
			}
			_, err = openUnix(b[:len(b)-1])
			formattest.WantError(t, err, "truncated")
		}
		b := unixFile(order, want...)
		f, _ := OpenUnix(bytes.NewReader(b), int64(len(b))) // as above
		formattest.Want(t, rewritten(t, f, want).Set(), nil, want...)
	}
}

func FuzzOpenUnix(f *testing.F) {
	formattest.Fuzz(f, openUnix, unixFile(binary.LittleEndian, want...), unixFile(binary.BigEndian, want[0], want[1][1:]))
}
