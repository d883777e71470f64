//go:build !linux

package guard

// Fenced is [Copy] here. On Linux the copy ends at an unreadable page.
func Fenced(t TB, x []float64) []float64 { return Copy(t, x) }
