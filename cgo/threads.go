//go:build openblas && cgo

package cgo

/*
#cgo linux LDFLAGS: -ldl
#define _GNU_SOURCE
#ifndef _WIN32
#include <dlfcn.h>
#endif

int openblas_get_parallel(void);
char *openblas_get_config(void);
void openblas_set_num_threads(int);
int openblas_get_num_threads(void);

// The pthread build starts a pool of threads as it loads, and each spins for a while
// before it sleeps, however few it is then told to use. It starts the pool again if
// more threads are asked for.
#ifdef __ELF__
int blas_thread_shutdown_(void) __attribute__((weak));
#endif

static void end_pool(void) {
#ifdef __ELF__
	if (blas_thread_shutdown_)
		blas_thread_shutdown_();
#endif
}

// OpenMP's functions are looked up at run time, because the build that is loaded
// need not be the one that was linked. Where that fails, OpenBLAS's own stand in.
static int (*get_count)(void) = openblas_get_num_threads;
static void (*set_count)(int) = openblas_set_num_threads;

static int find_openmp(void) {
#ifndef _WIN32
	void *get = dlsym(RTLD_DEFAULT, "omp_get_max_threads"), *set = dlsym(RTLD_DEFAULT, "omp_set_num_threads");
	if (get && set) {
		get_count = get;
		set_count = set;
		return 1;
	}
#endif
	return 0;
}

static int swap_count(int count) {
	int before = get_count();
	set_count(count);
	return before;
}
*/
import "C"

import (
	"runtime"
	"strconv"
	"strings"
)

// threading is how OpenBLAS was built, as openblas_get_parallel numbers it.
type threading int

const (
	serial threading = iota
	pthread
	openMP
)

var (
	build   = threading(C.openblas_get_parallel())
	callers chan struct{} // holds a token for each caller that is inside OpenBLAS
)

func init() {
	limit := maxCallers(build, C.GoString(C.openblas_get_config()))
	C.openblas_set_num_threads(1)
	if build == pthread {
		C.end_pool()
	}
	if build == openMP && C.find_openmp() == 0 {
		limit = 1 // openblas_set_num_threads is not safe for concurrent use
	}
	callers = make(chan struct{}, limit)
}

// maxCallers returns how many threads may be inside OpenBLAS at once. Each takes one or
// two buffers from a table of 2 MAX_THREADS, and the process crashes when it runs out.
// The serial build does not lock that table, and gives two callers the same buffer.
func maxCallers(build threading, config string) int {
	for word := range strings.FieldsSeq(config) {
		if count, ok := strings.CutPrefix(word, "MAX_THREADS="); ok && build != serial {
			n, _ := strconv.Atoi(count)
			return max(n, 1)
		}
	}
	return 1
}

// enter waits until OpenBLAS can serve the calling goroutine, on one thread. Use it as
// defer leave(enter()). The OpenMP build takes its number of threads from a count that
// belongs to the calling thread, so the goroutine must stay on that thread.
func enter() (count C.int) {
	callers <- struct{}{}
	if build == openMP {
		runtime.LockOSThread()
		return C.swap_count(1)
	}
	return 0
}

func leave(count C.int) {
	if build == openMP {
		C.swap_count(count)
		runtime.UnlockOSThread()
	}
	<-callers
}

// threads returns how many threads OpenBLAS may use. The OpenMP build raises it in a
// call that uses more.
func threads() int { return int(C.openblas_get_num_threads()) }
