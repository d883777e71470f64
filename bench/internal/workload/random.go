package workload

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

// Normals draws k standard normals.
func Normals(b kernel.Backend, k int) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		stream, dst := rng.New(e, 1), make([]float64, k)
		return func() error {
			stream.Normals(dst)
			return nil
		}
	})
}

// RandNormals is Normals by math/rand/v2, on its faster source.
func RandNormals(k int) Workload {
	return peer("rand", func() Op {
		random, dst := rand.New(rand.NewPCG(1, 2)), make([]float64, k)
		return func() error {
			for i := range dst {
				dst[i] = random.NormFloat64()
			}
			return nil
		}
	})
}

// Shape is that of the inverse-gamma draws: 1/2, plus that of a sparse prior.
const Shape = 0.7

// InverseGammas draws k inverse gammas, each with its own scale.
func InverseGammas(b kernel.Backend, k int) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		stream, dst, scales := rng.New(e, 1), make([]float64, k), newSystem(k, 21).Diag
		return func() error {
			stream.InverseGammas(dst, Shape, scales)
			return nil
		}
	})
}

// DistuvInverseGammas is InverseGammas by gonum's distuv.
func DistuvInverseGammas(k int) Workload {
	return peer("distuv", func() Op {
		source, dst, scales := rand.NewPCG(1, 2), make([]float64, k), newSystem(k, 21).Diag
		return func() error {
			for i, scale := range scales {
				dst[i] = distuv.InverseGamma{Alpha: Shape, Beta: scale, Src: source}.Rand()
			}
			return nil
		}
	})
}
