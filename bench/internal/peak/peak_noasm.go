//go:build !(amd64 || arm64) || purego

package peak

import "github.com/decon/decon/kernel"

func loop(_ kernel.Backend, rounds int) float64 { return loopGo(rounds, 1) }
