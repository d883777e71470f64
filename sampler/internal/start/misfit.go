package start

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// A real pulse never repeats exactly. A close fit makes up for that with small false
// spikes, which the model's independent amplitudes would not give.

// misfitFloor, 10 dB under the signal, leaves one or two spikes to each real event.
const misfitFloor = 0.1

// wantedFloor returns a floor under the noise variance that would keep such spikes
// out, or 0 if the chain shows no sign of them.
func wantedFloor(c *mcmc.Chain) float64 {
	var sizes []float64
	var sites, noiseVar, second, fourth float64
	for _, t := range c.Traces {
		sites, noiseVar = sites+float64(t.Signal.Sites), noiseVar+t.Noise.Var/float64(len(c.Traces))
		for _, v := range t.X() {
			if u := v * v / t.Prior.AmplitudeVar; u > 0 {
				sizes, second, fourth = append(sizes, math.Sqrt(u)), second+u, fourth+u*u
			}
		}
	}
	n := float64(len(sizes))
	switch {
	case n < 16 || noiseVar > misfitFloor:
		return 0
	// Spikes of both signs can fit anything: the noise collapses under a dense crowd,
	// with a few large ones in it. Gaussian amplitudes have a kurtosis of 3 ± sqrt(24/n).
	case n > sites/10 && n*fourth/(second*second) > 3+4*math.Sqrt(24/n):
		return misfitFloor
	// Spikes of one sign cannot, so the noise is nearly right. The false ones come in
	// runs, and make neighbours alike in size.
	case c.Model.Positive && stat.Correlation(sizes[1:], sizes[:len(sizes)-1], nil) > 2.5/math.Sqrt(n):
		return min(3*noiseVar, misfitFloor)
	}
	return 0
}
