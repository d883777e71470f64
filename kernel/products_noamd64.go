//go:build !amd64 || purego

package kernel

// No engine of this build has AVX2 or AVX-512. These let products.go compile.

func dotAVX2(_, _ []float64) float64                         { panic(ErrUnavailable) }
func dotAVX512(_, _ []float64) float64                       { panic(ErrUnavailable) }
func mulToAVX2(_, _, _ *float64, _ int)                      { panic(ErrUnavailable) }
func mulToAVX512(_, _, _ *float64, _ int)                    { panic(ErrUnavailable) }
func dotsAVX2(_, _, _ *float64, _, _, _, _ int)              { panic(ErrUnavailable) }
func dotsAVX512(_, _, _ *float64, _, _, _, _ int)            { panic(ErrUnavailable) }
func addRowsAVX2(_ float64, _, _, _ *float64, _, _, _ int)   { panic(ErrUnavailable) }
func addRowsAVX512(_ float64, _, _, _ *float64, _, _, _ int) { panic(ErrUnavailable) }
