package workload

import "github.com/decon/decon/kernel"

// Kernel is a call that cannot fail, on the engine of a back end.
func Kernel(b kernel.Backend, prepare func(kernel.Engine) func()) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		call := prepare(e)
		return func() error {
			call()
			return nil
		}
	})
}
