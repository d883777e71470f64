package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// interruptible returns a context that Ctrl-C or SIGTERM cancels, so that the run
// can save its work. A second signal ends the process at once.
func interruptible() context.Context {
	survivePipe()
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		status := 130
		if <-signals == syscall.SIGTERM {
			status = 143
		}
		signal.Stop(signals)
		cancel(exitError{errors.New("interrupted"), status})
	}()
	return ctx
}
