// Package peak runs multiply-adds as fast as a core can: in registers, with no
// load or store, and none waiting for another.
package peak

import "github.com/decon/decon/kernel"

// Loop makes rounds multiply-adds in every lane of twelve accumulators, with the
// engine's instructions. Each adds 1, so the total that it returns is their number.
func Loop(e kernel.Engine, rounds int) float64 { return loop(e.SIMD(), rounds) }

// loopGo takes its factor as an argument, so that the compiler keeps the products.
//
//go:noinline
func loopGo(rounds int, one float64) float64 {
	var a, b, c, d, e, f, g, h, i, j, k, l float64
	for range rounds {
		a, b, c, d, e, f = a*one+one, b*one+one, c*one+one, d*one+one, e*one+one, f*one+one
		g, h, i, j, k, l = g*one+one, h*one+one, i*one+one, j*one+one, k*one+one, l*one+one
	}
	return a + b + c + d + e + f + g + h + i + j + k + l
}
