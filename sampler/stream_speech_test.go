//go:build unix

package sampler_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/input"
	"github.com/decon/decon/sampler"
)

var speechFiles = flag.String("speech", "", "WAV files for BenchmarkSpeech, with commas between; the default is synthetic")

// BenchmarkSpeech streams speech with a pulse of 6 ms, in frames of the default length and of
// 32 ms. Means are over the frames that have a signal. Times are the process's CPU time, and a
// frame's is its least over the passes, each of which does the same work.
func BenchmarkSpeech(b *testing.B) {
	run := func(rate int, y []float64) {
		for _, ms := range []int{96, 32} {
			b.Run(fmt.Sprintf("%dHz/frame=%dms", rate, ms), func(b *testing.B) {
				benchmarkFrames(b, y, float64(rate), sampler.StreamOptions{PulseLen: 6 * rate / 1000, Frame: ms * rate / 1000})
			})
		}
	}
	if *speechFiles == "" {
		for _, rate := range []int{8000, 16000, 48000} {
			run(rate, syllables(rate, 2))
		}
		return
	}
	for path := range strings.SplitSeq(*speechFiles, ",") {
		run(readSpeech(b, path))
	}
}

func readSpeech(b *testing.B, path string) (rate int, y []float64) {
	file, err := input.Open(path, input.Options{})
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	if y, err = file.Trace(0); err != nil {
		b.Fatal(err)
	}
	if file.Rate() < 1000 {
		b.Fatalf("%s must give a sample rate of at least 1 kHz", path)
	}
	return int(file.Rate()), y
}

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

func benchmarkFrames(b *testing.B, y []float64, rate float64, o sampler.StreamOptions) {
	var s *sampler.Stream
	var work []float64
	var began float64
	var withEvents int
	seconds, spikes := slices.Repeat([]float64{math.Inf(1)}, len(y)/o.Frame+1), make([]sampler.Spike, 0, len(y))
	o.OnFrame = func(f *sampler.Frame) {
		now := cpuSeconds(b)
		if i := len(work); s.Work() > 0 {
			seconds[i], work = min(seconds[i], now-began), append(work, float64(s.Work()))
		}
		began, withEvents = now, withEvents+min(len(f.Events), 1)
	}
	s = newStream(b, o)
	for b.Loop() {
		s.Reset()
		work, withEvents, began = work[:0], 0, cpuSeconds(b)
		if _, err := s.Push(spikes, y); err != nil || len(work) == 0 {
			b.Fatalf("%d frames have a signal: %v", len(work), err)
		}
	}
	mean, meanWork := stat.Mean(seconds[:len(work)], nil), stat.Mean(work, nil)
	b.ReportMetric(1000*float64(s.Delay())/rate, "ms-delay")
	b.ReportMetric(1000*mean, "ms-mean")
	b.ReportMetric(1000*floats.Max(seconds[:len(work)]), "ms-worst")
	b.ReportMetric(100*float64(withEvents)/float64(len(work)), "%-with-events")
	b.ReportMetric(meanWork, "work-mean")
	b.ReportMetric(floats.Max(work), "work-worst")
	b.ReportMetric(float64(o.Frame)/rate/mean, "x-real-time")
}
