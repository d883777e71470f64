//go:build !openblas || !cgo

package workload

// NetlibBandFactor reports that this build lacks OpenBLAS.
func NetlibBandFactor(_, _ int) (whole, wrapper Workload, ok bool) { return whole, wrapper, false }

// OpenBLASSolve reports that this build lacks OpenBLAS.
func OpenBLASSolve(int) (w Workload, ok bool) { return w, false }
