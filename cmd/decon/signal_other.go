//go:build !unix

package main

// survivePipe has nothing to do: a closed pipe is already an error from Write.
func survivePipe() {}
