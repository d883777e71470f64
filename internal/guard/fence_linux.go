package guard

import (
	"runtime"
	"syscall"
	"testing"
	"unsafe"
)

// Fenced returns a copy of x that ends at an unreadable page, so that a read past
// its end crashes even if the value is thrown away. On amd64 under -short it is
// [Copy], because qemu, unlike a CPU, faults on the unselected lanes of a masked load.
func Fenced(t TB, x []float64) []float64 {
	t.Helper()
	if testing.Short() && runtime.GOARCH == "amd64" {
		return Copy(t, x)
	}
	page := syscall.Getpagesize()
	end := (8*len(x)/page + 1) * page
	memory, err := syscall.Mmap(-1, 0, end+page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err == nil {
		t.Cleanup(func() { _ = syscall.Munmap(memory) })
		err = syscall.Mprotect(memory[end:], syscall.PROT_NONE)
	}
	if err != nil {
		t.Errorf("cannot fence a buffer: %v", err)
		return x
	}
	fenced := unsafe.Slice((*float64)(unsafe.Pointer(&memory[end-8*len(x)])), len(x))
	copy(fenced, x)
	return fenced
}
