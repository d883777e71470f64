//go:build unix

package main

import (
	"os"
	"os/signal"
	"syscall"
)

// survivePipe turns a closed standard output into an error from Write. Otherwise
// it would end the process before the files are written.
func survivePipe() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) }
