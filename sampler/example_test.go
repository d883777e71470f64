package sampler_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/sampler"
)

// recording returns three copies of a pulse in a little noise.
func recording() []float64 {
	y, noise := make([]float64, 120), rand.New(rand.NewPCG(1, 2))
	for n := range y {
		y[n] = 0.005 * noise.NormFloat64()
	}
	for at, amplitude := range map[int]float64{20: 1, 55: -0.5, 90: 2} {
		for t, tap := range []float64{0.3, 1, -0.6, 0.2} {
			y[at-1+t] += amplitude * tap
		}
	}
	return y
}

func printSure(spikes []sampler.Spike) {
	for _, s := range spikes {
		if s.Probability > 0.9 {
			fmt.Printf("sample %d: %.1f\n", s.Index, s.Amplitude)
		}
	}
}

func ExampleDeconvolve() {
	res, err := sampler.Deconvolve(context.Background(), recording(), sampler.Options{PulseLen: 8})
	if err != nil {
		log.Fatal(err)
	}
	printSure(res.Spikes)
	// Output:
	// sample 20: 1.0
	// sample 55: -0.5
	// sample 90: 2.0
}

func ExampleDeconvolveAll() {
	traces := [][]float64{recording(), {1, 2, 3}}
	outcomes, err := sampler.DeconvolveAll(context.Background(), traces, sampler.Options{PulseLen: 8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(outcomes[0].Result.H), "taps")
	fmt.Println(outcomes[1].Err)
	// Output:
	// 8 taps
	// trace too short: it has 3 finite samples, and a pulse of 8 taps needs 16
}

func ExampleChain() {
	chain, err := sampler.NewChain(context.Background(), recording(), sampler.Options{PulseLen: 8})
	if err != nil {
		log.Fatal(err)
	}
	for range 200 {
		chain.Step()
	}
	var draw sampler.Draw
	start := chain.State(&draw)
	fmt.Printf("%.1f at sample 90\n", draw.X[90-start])
	// Output: 2.0 at sample 90
}

func ExampleStream() {
	stream, err := sampler.NewStream(sampler.StreamOptions{PulseLen: 8})
	if err != nil {
		log.Fatal(err)
	}
	var spikes []sampler.Spike
	for y := recording(); len(y) > 0; y = y[40:] {
		if spikes, err = stream.Push(spikes[:0], y[:40]); err != nil {
			log.Fatal(err)
		}
		printSure(spikes)
	}
	printSure(stream.Flush(spikes[:0]))
	// Output:
	// sample 20: 1.0
	// sample 55: -0.5
	// sample 90: 2.0
}

// A codec takes the frames, and may ignore the spikes.
func ExampleFrame() {
	y := recording()
	stream, err := sampler.NewStream(sampler.StreamOptions{PulseLen: 8, OnFrame: func(f *sampler.Frame) {
		left := floats.Norm(f.Residual, 2) / floats.Norm(y[f.Start:][:len(f.Residual)], 2)
		fmt.Printf("%d events in %d samples leave %.0f%% of the amplitude\n", len(f.Events), len(f.Residual), 100*left)
	}})
	if err != nil {
		log.Fatal(err)
	}
	spikes, err := stream.Push(nil, y)
	if err != nil {
		log.Fatal(err)
	}
	stream.Flush(spikes)
	// Output: 3 events in 120 samples leave 2% of the amplitude
}
