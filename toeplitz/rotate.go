package toeplitz

// shrinkage returns 1-ρ², without cancellation near |ρ| = 1.
func shrinkage(rho float64) float64 { return (1 - rho) * (1 + rho) }

// rotateGo is the step of both the Schur and the Levinson recursion, a hyperbolic
// rotation without its scale:
//
//	vTo = v - ρ u
//	uTo = u - ρ v, computed as (1-ρ²) u - ρ vTo
//
// This mixed form keeps the error of uTo small where ρ is near ±1. The slices are
// equally long. An output may be its own input, or start before it.
func rotateGo(uTo, vTo, u, v []float64, rho, shrink float64) {
	vTo, u, v = vTo[:len(uTo)], u[:len(uTo)], v[:len(uTo)]
	for i, ui := range u {
		vi := v[i] - rho*ui
		uTo[i], vTo[i] = shrink*ui-rho*vi, vi
	}
}
