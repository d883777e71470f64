package mcmc

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// echo returns a Gaussian tone burst of unit energy, so many samples late.
func echo(delay, phase float64) []float64 {
	w := make([]float64, 41)
	for t := range w {
		u := float64(t-20) - delay
		w[t] = math.Exp(-u*u/32) * math.Cos(1.2*u+phase)
	}
	floats.Scale(1/floats.Norm(w, 2), w)
	return w
}

type arrival struct {
	site                    int
	amplitude, delay, phase float64
}

// described returns a trace with the given echoes. Its atoms are mixtures of them and of the
// plain echo, and neither orthogonal nor of unit energy.
func described(m *Model, filter []float64, arrivals ...arrival) *Trace {
	rank := len(arrivals) + 1
	c := eventChain(m, structure{rank, len(filter) - 1, 0}, []int{300})
	echoes, mixing := mat.NewDense(rank, m.Taps, nil), mat.NewDense(rank, rank, nil)
	echoes.SetRow(0, echo(0, 0))
	for r := range rank {
		if r > 0 {
			echoes.SetRow(r, echo(arrivals[r-1].delay, arrivals[r-1].phase))
		}
		for q := range r + 1 {
			mixing.Set(r, q, 1+0.3*float64(r+q))
		}
	}
	mat.NewDense(rank, m.Taps, c.Pulse.Atoms.Taps[:rank*m.Taps]).Mul(mixing, echoes)
	copy(c.Pulse.Atoms.Reference, echo(0, 0))
	if err := mixing.Inverse(mixing); err != nil {
		panic(err)
	}
	t := c.Traces[0]
	copy(t.Noise.Filter, filter)
	for i, a := range arrivals {
		t.Events.Put(a.site, floats.ScaleTo(make([]float64, rank), a.amplitude, mixing.RawRowView(i+1)))
	}
	fill(t.X(), 9)
	NewStepper(m, 1, 300).Describe(c)
	return t
}

func checkDescription(t *testing.T, trace *Trace, want ...arrival) {
	t.Helper()
	x := make([]float64, len(trace.X()))
	for _, a := range want {
		if x[a.site] = a.amplitude; math.Abs(float64(trace.Delays[a.site])-a.delay) > 1e-4 {
			t.Errorf("the delay at %d is %v, want %v", a.site, trace.Delays[a.site], a.delay)
		}
	}
	for k, v := range trace.X() {
		if math.Abs(v-x[k]) > 1e-9 {
			t.Errorf("x[%d] is %v, want %v", k, v, x[k])
		}
	}
}

func TestDescriptionFollowsDelayAndNotPhase(t *testing.T) {
	for _, filter := range [][]float64{{1}, {1, -0.8, 0.3}} {
		m := testModel(Events, 41)
		m.Known = echo(0, 0)
		trace := described(m, filter, arrival{20, 2, 0.3, 0}, arrival{80, 0.5, 0, 1}, arrival{140, -3, -1.25, 0.7}, arrival{200, 1, 1.7, 0})
		checkDescription(t, trace, arrival{20, 2, 0.3, 0}, arrival{80, 0.5, 0, 0}, arrival{139, -3, -0.25, 0}, arrival{202, 1, -0.3, 0})
		if !floats.EqualApprox(trace.chain.Pulse.H, m.Known, 1e-12) {
			t.Error("H is not the known pulse")
		}
	}
}

func TestDescriptionKeepsTheSignTheGapAndTheEnds(t *testing.T) {
	m := testModel(Events, 41)
	m.Known, m.Positive, m.MinGap = echo(0, 0), true, 5
	trace := described(m, []float64{1}, arrival{0, 1, -0.9, 0}, arrival{80, 2, 1.2, 3}, arrival{85, 3, -1.1, 0}, arrival{259, 4, 0.8, 0})
	checkDescription(t, trace, arrival{0, 1, -0.9, 0}, arrival{80, 2, 1.2, 0}, arrival{85, 3, -1.1, 0}, arrival{259, 4, 0.8, 0})
}

func TestDescribedPulseIsTheMeanWaveform(t *testing.T) {
	arrivals, want := []arrival{{20, 2, 0.2, 0.3}, {80, -1, -0.1, -0.4}}, make([]float64, 41)
	for _, a := range arrivals {
		w := echo(a.delay, a.phase)
		floats.AddScaled(want, a.amplitude*a.amplitude*floats.Dot(w, echo(0, 0)), w)
	}
	floats.Scale(1/floats.Norm(want, 2), want)
	trace := described(testModel(Events, 41), []float64{1}, arrivals...)
	if h := trace.chain.Pulse.H; !floats.EqualApprox(h, want, 1e-10) {
		t.Errorf("H is %v, want %v", h, want)
	}
	if x, apart := trace.X(), trace.Delays[20]-trace.Delays[80]; !floats.EqualApprox([]float64{x[20], x[80], float64(apart)}, []float64{2, -1, 0.3}, 1e-5) {
		t.Errorf("the amplitudes are %v and %v, and the delays %v apart", x[20], x[80], apart)
	}
}

func TestOneAtomDescribesItself(t *testing.T) {
	m := testModel(Events, 6)
	c := drawnEvents(m, structure{1, 2, 0}, 100)
	trace := c.Traces[0]
	var want []arrival
	for _, k := range eventSites(trace) {
		want, trace.Delays[k] = append(want, arrival{site: k, amplitude: trace.Events.At(k)[0]}), 1
	}
	NewStepper(m, 1, 100).Describe(c)
	if checkDescription(t, trace, want...); len(want) == 0 || !slices.Equal(c.Pulse.H, c.Pulse.Atoms.Atom(0)) {
		t.Errorf("%d events, with the pulse %v", len(want), c.Pulse.H)
	}
}
