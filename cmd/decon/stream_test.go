package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/sampler"
)

// echoes returns n samples with a pulse that peaks at 20, 70, 120, ...
func echoes(n int) []float64 {
	random, y := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range y {
		y[i] = 0.01 * random.NormFloat64()
	}
	for at := 20; at+3 < n; at += 50 {
		size := 1 + random.Float64()
		for k, tap := range []float64{0.4, 1, -0.6, 0.2} {
			y[at-1+k] += size * tap
		}
	}
	return y
}

func rawBytes(y []float64) string {
	b, _ := binary.Append(nil, binary.LittleEndian, y) // float64 has a fixed size
	return string(b)
}

// streamed is the output of --stream --json.
type streamed struct {
	Format, Delay int
	Options       map[string]any
	spikes        []sampler.Spike
	times         []float64

	Complete bool
	Samples  int
	Count    int     `json:"spike_count"`
	NoiseVar float64 `json:"noise_var"`
	Peak     int
	H        []float64
}

func parseStream(t *testing.T, text string) (s streamed) {
	t.Helper()
	var types []string
	for line := range strings.Lines(text) {
		var object struct {
			sampler.Spike
			Type string
			Time float64
		}
		must(t, json.Unmarshal([]byte(line), &object))
		must(t, json.Unmarshal([]byte(line), &s))
		if types = append(types, object.Type); object.Type == "spike" {
			s.spikes, s.times = append(s.spikes, object.Spike), append(s.times, object.Time)
		}
	}
	if want := slices.Concat([]string{"header"}, slices.Repeat([]string{"spike"}, s.Count), []string{"summary"}); !slices.Equal(types, want) {
		t.Fatalf("the lines are %v:\n%s", types, text)
	}
	return s
}

// wantSpikesOf checks that the command gave what the library gives for y.
func wantSpikesOf(t *testing.T, got streamed, y []float64, o sampler.StreamOptions) {
	t.Helper()
	s, err := sampler.NewStream(o)
	must(t, err)
	spikes, err := s.Push(nil, y)
	must(t, err)
	spikes = s.Flush(spikes)
	h, peak := s.Pulse(nil)
	if len(spikes) == 0 || !slices.Equal(got.spikes, spikes) {
		t.Errorf("spikes %v, want %v", got.spikes, spikes)
	}
	if got.Samples != len(y) || !slices.Equal(got.H, h) || got.Peak != peak || got.NoiseVar != s.NoiseVar() || got.Delay != s.Delay() {
		t.Errorf("got %+v, want the pulse %v after %d samples", got, h, len(y))
	}
}

const streamRaw = " --stream --raw f64le --pulse-len 7"

func TestStreamGivesTheLibrarysSpikes(t *testing.T) {
	t.Chdir(t.TempDir())
	y, h := echoes(600), []float64{0.4, 1, -0.6, 0.2, 0, 0, 0}
	put(t, "y.raw", rawBytes(y))
	put(t, "h.csv", "0.4\n1\n-0.6\n0.2\n0\n0\n0\n")
	for flags, o := range map[string]sampler.StreamOptions{
		"--method auto --edges open --no-picture --threads 2": {},
		"--frame 128 --memory 300 --seed 5 --max-snr 20":      {Frame: 128, Memory: 300, Seed: 5, MaxSNR: 20},
		"--plain": {Plain: true},
		"--pulse h.csv --baseline none --min-gap 60":            {Pulse: h, Baseline: sampler.NoBaseline, MinGap: 60},
		"--pulse-guess h.csv --positive --baseline 90 --seed 1": {PulseGuess: h, Positive: true, Baseline: 90, Seed: 1},
	} {
		stdout, _ := decon(t, 0, "run y.raw --json"+streamRaw+" "+flags)
		got := parseStream(t, stdout)
		o.PulseLen = 7
		wantSpikesOf(t, got, y, o)
		if frame, _ := got.Options["frame"].(float64); !got.Complete || got.Format != 1 || int(frame) != o.Frame || strings.Contains(stdout, `"time"`) {
			t.Errorf("%s printed\n%s", flags, stdout)
		}
	}
}

func TestStreamPrintsTimes(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "time,volts\n"
	for i, v := range echoes(300) {
		text += fmt.Sprintf("%g,%g\n", 10+float64(i)/4, v)
	}
	put(t, "y.csv", text)
	stdout, _ := decon(t, 0, "run y.csv --stream --pulse-len 7 --json")
	got := parseStream(t, stdout)
	timed, untimed := "index,time,amplitude,std,probability,position,position_std\n", "index,amplitude,std,probability,position,position_std\n"
	for i, s := range got.spikes {
		if got.times[i] != 10+float64(s.Index)/4 {
			t.Errorf("sample %d is at %g s", s.Index, got.times[i])
		}
		if math.Abs(s.Position-float64(s.Index)) > 0.5 {
			t.Errorf("the spike at sample %d has the position %g", s.Index, s.Position)
		}
		timed += fmt.Sprintf("%d,%g,%g,%g,%g,%g,%g\n", s.Index, got.times[i], s.Amplitude, s.Std, s.Probability, s.Position, s.PositionStd)
		untimed += fmt.Sprintf("%d,%g,%g,%g,%g,%g\n", s.Index, s.Amplitude, s.Std, s.Probability, s.Position, s.PositionStd)
	}
	for flags, want := range map[string]string{"": timed, " --time-column none --columns volts": untimed} {
		if stdout, _ := decon(t, 0, "run y.csv --stream --pulse-len 7"+flags); stdout != want || got.Count < 6 {
			t.Errorf("got\n%swant\n%s", stdout, want)
		}
	}
}

func TestStreamEstimatesThePulseLength(t *testing.T) {
	long(t)
	t.Chdir(t.TempDir())
	y := echoes(headSamples + 2*blockSamples + 100)
	put(t, "y.raw", rawBytes(y))
	taps, err := sampler.EstimatePulseLen(y[:headSamples])
	must(t, err)
	stdout, stderr := decon(t, 0, "run y.raw --stream --raw f64le --json")
	wantSpikesOf(t, parseStream(t, stdout), y, sampler.StreamOptions{PulseLen: taps})
	if !strings.Contains(stderr, fmt.Sprintf("pulse length of %d from the first 8192 samples", taps)) {
		t.Errorf("said %s", stderr)
	}
}

func TestStreamLosesNothingBeforeAFault(t *testing.T) {
	y := echoes(300)
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	for reason, tail := range map[string]string{"sample 300 is +Inf": rawBytes([]float64{math.Inf(1), 0}), "truncated": "abc"} {
		reader, writer, err := os.Pipe()
		must(t, err)
		_, err = writer.WriteString(rawBytes(y) + tail)
		must(t, errors.Join(err, writer.Close()))
		os.Stdin = reader
		stdout, stderr := decon(t, exitFailure, "run - --json"+streamRaw)
		must(t, reader.Close())
		got := parseStream(t, stdout)
		wantSpikesOf(t, got, y, sampler.StreamOptions{PulseLen: 7})
		if got.Complete || !strings.Contains(stderr, reason) {
			t.Errorf("complete is %v: %s", got.Complete, stderr)
		}
	}
}

func TestStreamWithoutASignal(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "silent.raw", rawBytes(make([]float64, 100)))
	stdout, stderr := decon(t, 0, "run silent.raw --json"+streamRaw)
	if got := parseStream(t, stdout); got.H != nil || got.Samples != 100 || !strings.Contains(stderr, "no frame held a signal") {
		t.Error(stdout, stderr)
	}
	refused(t, exitFailure, "run silent.raw --stream --raw f64le", "give --pulse-len: the first 100 samples are constant")
	put(t, "short.raw", rawBytes(echoes(13)))
	if _, stderr := decon(t, exitFailure, "run short.raw"+streamRaw); !strings.Contains(stderr, "needs 14") {
		t.Errorf("said %s", stderr)
	}
}

func TestStreamRefusals(t *testing.T) {
	inFolder(t, "")
	for _, flags := range []string{"--out o", "--chains 2", "--draws 3", "--checkpoint c", "--picture a.png", "--max-memory 1G", "--shared-pulse", "--shard 0/2"} {
		refused(t, exitUsage, "run y.csv --stream "+flags, "cannot honour "+strings.Fields(flags)[0]+":")
	}
	refused(t, exitUsage, "run y.csv --stream --method gibbs --edges closed", "--method gibbs, --edges closed")
	refused(t, exitUsage, "run y.csv --frame 100", "--frame needs --stream")
	refused(t, exitUsage, "run y.csv --memory 100", "--memory needs --stream")
	refused(t, exitUsage, "run y.csv --stream --pulse-len 7 --frame 3", "--frame is 3")
	refused(t, exitFailure, "run y.csv --pulse-len 7 --max-memory 1K", "decon run --stream")
	put(t, "two.csv", "a;b\n1;2\n3;5\n2;1\n")
	refused(t, exitFailure, "run two.csv --stream --pulse-len 2", "--columns")
	wantFiles(t, ".", "two.csv y.csv")
}
