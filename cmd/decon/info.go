package main

import (
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/decon/decon/kernel"
)

// version is set by -ldflags "-X main.version=...".
var version string

func currentVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

type versionCmd struct{}

func (versionCmd) Run(a *app) error {
	_, err := fmt.Fprintf(a.stdout, "decon %s %s %s/%s\n", currentVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}

type backendsCmd struct{}

func (backendsCmd) Run(a *app) error {
	var list strings.Builder
	for _, b := range []kernel.Backend{kernel.Go, kernel.AVX2, kernel.AVX512, kernel.NEON, kernel.OpenBLAS} {
		state := "available"
		if _, err := kernel.New(b); err != nil {
			_, why, _ := strings.Cut(err.Error(), b.String()+": ")
			state = "missing: " + why
		} else if b == kernel.Best().Backend() {
			state += " (the default)"
		} else if b == kernel.OpenBLAS {
			state += " (the default uses it where it is faster)"
		}
		fmt.Fprintf(&list, "%-9v %s\n", b, state)
	}
	_, err := io.WriteString(a.stdout, list.String())
	return err
}
