package rng

import "math"

// layers is the number of layers of a ziggurat; a draw's low byte picks one.
const layers = 256

// A ziggurat (Marsaglia and Tsang, 2000) covers a falling density f with layers
// of equal area. Layer i spans 0..x[i] across and y[i]..y[i+1] up, so its part
// left of x[i+1] lies wholly under f. The rest of layer 0 stands for the tail.
type ziggurat struct {
	step  [layers]float64 // x[i]/2⁶³
	inner [layers]uint64  // x[i+1] in steps
	y     [layers + 1]float64
}

// Where the tails start: the values at which the top layer ends at f(0).
const (
	normalEdge = 3.6541528853610088
	expEdge    = 7.6971174701310497
)

// The tables are never written again.
var (
	normalLayers = newZiggurat(normalEdge, math.Sqrt(math.Pi/2)*math.Erfc(normalEdge/math.Sqrt2),
		bell, func(y float64) float64 { return math.Sqrt(-2 * math.Log(y)) })
	expLayers = newZiggurat(expEdge, decay(expEdge),
		decay, func(y float64) float64 { return -math.Log(y) })
)

func bell(x float64) float64 { return decay(x * x / 2) }

func newZiggurat(edge, tailArea float64, f, inverse func(float64) float64) (z ziggurat) {
	var x [layers + 1]float64
	x[1], z.y[1] = edge, f(edge)
	area := edge*z.y[1] + tailArea
	x[0] = area / z.y[1]
	for i := 2; i < layers; i++ {
		z.y[i] = z.y[i-1] + area/x[i-1]
		x[i] = inverse(z.y[i])
	}
	for i := range layers {
		z.step[i] = x[i] * 0x1p-63
		z.inner[i] = uint64(x[i+1] / z.step[i])
	}
	z.y[layers] = 1
	return z
}

// height maps a uniform u to a height within a layer.
func (z *ziggurat) height(layer int, u float64) float64 {
	return z.y[layer] + u*(z.y[layer+1]-z.y[layer])
}

// tryNormal turns 64 bits into a point of a layer, and reports whether that is
// a normal draw as it stands, as 98.5% are. If not, finishNormal takes over.
func tryNormal(bits uint64) (x float64, ok bool) {
	layer := bits % layers
	inner := normalLayers.inner[layer]
	return float64(int64(bits)) * normalLayers.step[layer], bits+inner < 2*inner // |int64(bits)| < inner
}

func (s *Stream) finishNormal(bits uint64, x float64) float64 {
	layer := int(bits % layers)
	if layer > 0 {
		if normalLayers.height(layer, s.Float64()) < bell(x) {
			return x
		}
		return s.Normal()
	}
	for { // Marsaglia's tail method, which has no largest value
		if excess := s.Exp() / normalEdge; excess*excess < 2*s.Exp() {
			return math.Copysign(normalEdge+excess, x)
		}
	}
}

// Normal returns a draw from the standard normal distribution.
func (s *Stream) Normal() float64 {
	bits := s.Uint64()
	x, ok := tryNormal(bits)
	if ok {
		return x
	}
	return s.finishNormal(bits, x)
}

// tryExp is tryNormal for the exponential distribution.
func tryExp(bits uint64) (x float64, ok bool) {
	layer, across := bits%layers, bits>>1|1
	return float64(int64(across)) * expLayers.step[layer], across < expLayers.inner[layer]
}

func (s *Stream) finishExp(bits uint64, x float64) float64 {
	layer := int(bits % layers)
	switch {
	case layer == 0:
		return expEdge + s.Exp() // the distribution has no memory
	case expLayers.height(layer, s.Float64()) < decay(x):
		return x
	}
	return s.Exp()
}

// Exp returns a positive draw from the exponential distribution with rate 1.
func (s *Stream) Exp() float64 {
	bits := s.Uint64()
	x, ok := tryExp(bits)
	if ok {
		return x
	}
	return s.finishExp(bits, x)
}

// normalsGo is Normal in a loop, with the state in registers.
func (s *Stream) normalsGo(dst []float64) {
	g := s.state
	for i := range dst {
		var bits uint64
		g, bits = g.next()
		x, ok := tryNormal(bits)
		if !ok {
			s.state = g
			x = s.finishNormal(bits, x)
			g = s.state
		}
		dst[i] = x
	}
	s.state = g
}
