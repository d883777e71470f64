//go:build !openblas || !cgo

package cgo

// Enabled reports whether this build links OpenBLAS.
const Enabled = false
