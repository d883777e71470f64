//go:build !arm64 || purego

package kernel

// No engine of this build has NEON. These let products.go compile.

func dotNEON(_, _ []float64) float64                       { panic(ErrUnavailable) }
func mulToNEON(_, _, _ *float64, _ int)                    { panic(ErrUnavailable) }
func dotsNEON(_, _, _ *float64, _, _, _, _ int)            { panic(ErrUnavailable) }
func addRowsNEON(_ float64, _, _, _ *float64, _, _, _ int) { panic(ErrUnavailable) }
