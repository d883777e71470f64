//go:build openblas && cgo

package lapacke

// #cgo LDFLAGS: -lopenblas -llapacke
import "C"
