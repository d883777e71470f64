package main

import (
	"encoding/binary"
	"fmt"
	"image/png"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/internal/input"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

func tracesOf(t *testing.T, path string) [][]float64 {
	t.Helper()
	file, err := input.Open(path, input.Options{})
	must(t, err)
	defer file.Close()
	ys, err := survey.Sample(recording{file}, file.Len())
	must(t, err)
	return ys
}

func TestJSONIsTheLibrarysResult(t *testing.T) {
	inFolder(t, "--traces 2")
	stdout, _ := decon(t, 0, "run y.csv --json --seed 5"+quick)
	want, err := sampler.DeconvolveAll(t.Context(), tracesOf(t, "y.csv"), sampler.Options{PulseLen: 7, Method: sampler.Gibbs, Iterations: 40, Chains: 1, Seed: 5})
	must(t, err)
	got := parse(t, stdout)
	for i, outcome := range want {
		if !slices.Equal(got.Traces[i].X, outcome.Result.X) || got.Traces[i].NoiseVar != outcome.Result.NoiseVar {
			t.Errorf("trace %d differs", i)
		}
	}
	if got.Format != 1 || got.Backend == "auto" || got.Options["seed"] != 5.0 || strings.Contains(stdout, "Options.") {
		t.Errorf("printed %.300s", stdout)
	}
	wantFiles(t, ".", "y.csv")
}

func TestSimulatedTruthIsFound(t *testing.T) {
	inFolder(t, "--samples 400 --pulse-len 21 --snr 30 --truth")
	stdout, _ := decon(t, 0, "run y.csv --json --pulse y.h.csv")
	x := tracesOf(t, "y.x.csv")[0]
	if e := floats.Distance(parse(t, stdout).Traces[0].X, x, 2) / floats.Norm(x, 2); !(e < 0.1) {
		t.Errorf("relative error %g", e)
	}
}

func TestPulseLengthIsEstimatedOnce(t *testing.T) {
	inFolder(t, "--traces 4 --samples 300")
	const flags = "run y.csv --json --method gibbs --iterations 20 --chains 1"
	stdout, stderr := decon(t, 0, flags)
	shard, _ := decon(t, 0, flags+" --shard 3/4 --out parts")
	whole := parse(t, stdout).Traces[3]
	if !strings.Contains(stderr, fmt.Sprintf("pulse length of %d ", len(whole.H))) || !reflect.DeepEqual(parse(t, shard).Traces[0], whole) {
		t.Errorf("said %s", stderr)
	}
}

func TestBadTraceStopsNoOther(t *testing.T) {
	t.Chdir(t.TempDir())
	text := ""
	for n := range 50 {
		text += fmt.Sprintf("%g,nan,%g\n", math.Sin(float64(n*n)), math.Cos(float64(n*n)))
	}
	put(t, "y.csv", text)
	stdout, stderr := decon(t, exitTracesFailed, "run y.csv --json --out o --no-picture"+quick)
	got := parse(t, stdout).Traces
	if got[0].X == nil || got[2].X == nil || !strings.HasPrefix(got[1].Error, "trace 1") || !strings.Contains(stderr, got[1].Error) {
		t.Errorf("error %q, said %s", got[1].Error, stderr)
	}
	decon(t, exitTracesFailed, "merge o --no-picture")
}

func TestPictureNeverReplacesAnother(t *testing.T) {
	long(t)
	inFolder(t, "")
	stdout, stderr := decon(t, 0, "run y.csv"+quick)
	if !strings.Contains(stdout, "80 samples") || !strings.HasSuffix(stdout, "picture: decon-y.png\n") || strings.Contains(stderr, "\r") {
		t.Errorf("printed %s%q", stdout, stderr)
	}
	first := folder(t, ".")["decon-y.png"]
	_, err := png.Decode(strings.NewReader(first))
	must(t, err)
	decon(t, 0, "run y.csv"+quick)
	decon(t, 0, "run y.csv --seed 1 --no-picture"+quick)
	wantFiles(t, ".", "decon-y.png y.csv")
	decon(t, 0, "run y.csv --seed 1"+quick)
	decon(t, 0, "run y.csv --json --picture a.svg"+quick)
	refused(t, exitFailure, "run y.csv --picture a.svg"+quick, "--force")
	wantFiles(t, ".", "a.svg decon-y-2.png decon-y.png y.csv")
	if files := folder(t, "."); files["decon-y.png"] != first || !strings.Contains(files["a.svg"], "<svg") {
		t.Error("a picture is not what it should be")
	}
	if decon(t, 0, "run y.csv --seed 1 --force"+quick); folder(t, ".")["decon-y.png"] == first {
		t.Error("--force replaced nothing")
	}
}

func TestDemo(t *testing.T) {
	long(t)
	t.Chdir(t.TempDir())
	decon(t, 0, "demo")
	stdout, _ := decon(t, 0, "demo")
	_, figures, _ := strings.Cut(stdout, "error of the spikes")
	var spikes, pulse float64
	if _, err := fmt.Sscanf(strings.Join(strings.Fields(figures), " "), "%g error of the pulse %g", &spikes, &pulse); err != nil || max(spikes, pulse) > 0.01 {
		t.Errorf("printed %s", stdout)
	}
	wantFiles(t, ".", "decon-demo.png")
}

func TestFolderKeepsToOneJob(t *testing.T) {
	long(t)
	inFolder(t, "--traces 3")
	const run = "run y.csv --out o" + quick
	decon(t, 0, run)
	wantFiles(t, "o", "fit.csv picture.png pulse.csv spikes.csv summary.json x.csv")
	put(t, "o/x.csv", "edited")
	before := folder(t, "o")
	if _, stderr := decon(t, 0, run+" --threads 1"); !strings.Contains(stderr, "3 of 3 traces already") {
		t.Errorf("said %s", stderr)
	}
	refused(t, exitFailure, run+" --seed 2", "--seed 0, not 2")
	refused(t, exitFailure, run+" --columns 3,2,1", "other data")
	refused(t, exitFailure, run+" --shard 1/2", "shards (1, not 2)")
	refused(t, exitUsage, run+" --force --burn-in 2", "--burn-in")
	refused(t, exitFailure, "run y.csv --pulse o/pulse.csv", "more than one pulse")
	must(t, os.Remove("o/shard-0-of-1.decon"))
	refused(t, exitFailure, run, "--force")
	if !reflect.DeepEqual(folder(t, "o"), before) {
		t.Error("the folder has changed")
	}

	stdout, _ := decon(t, 0, run+" --force --columns 2 --json --no-picture")
	wantFiles(t, "o", "fit.csv pulse.csv spikes.csv summary.json x.csv")
	if got := loaded(t, "--pulse o/pulse.csv").Pulse; !slices.Equal(got, parse(t, stdout).Traces[0].H) {
		t.Errorf("pulse.csv reads back as %v", got)
	}
}

// putSEGY writes the traces as line.sgy, with a mark in each kind of header.
func putSEGY(t *testing.T, ys [][]float64) []byte {
	file := []byte(fmt.Sprintf("%-3200s", "C 1 a test line") + strings.Repeat("\x00", 400))
	for offset, value := range map[int]int{3206: 81, 3216: 4000, 3220: len(ys[0]), 3224: 5} {
		binary.BigEndian.PutUint16(file[offset:], uint16(value))
	}
	for i, y := range ys {
		header := make([]byte, 240)
		binary.BigEndian.PutUint32(header[20:], uint32(100+i))
		binary.BigEndian.PutUint16(header[114:], uint16(len(y)))
		file = append(file, header...)
		for _, v := range y {
			file = binary.BigEndian.AppendUint32(file, math.Float32bits(float32(v)))
		}
	}
	put(t, "line.sgy", string(file))
	return file
}

func TestShardsMergeToOneRun(t *testing.T) {
	long(t)
	inFolder(t, "--traces 7")
	line := putSEGY(t, tracesOf(t, "y.csv"))
	const run = "run line.sgy --edges closed --draws 2" + quick
	whole, _ := decon(t, 0, run+" --json")
	decon(t, 0, run+" --out whole --npy")
	decon(t, 0, run+" --out parts --shard 2/3 --threads 1")
	refused(t, exitFailure, "merge parts --json", "shard 0/3 is missing\n  shard 1/3 is missing")
	decon(t, 0, run+" --out parts --shard 0/3 --checkpoint state")
	decon(t, 0, run+" --out parts --shard 1/3 --checkpoint state")
	must(t, os.Remove("line.sgy"))
	if merged, _ := decon(t, 0, "merge parts --json"); merged != whole {
		t.Error("merge prints other JSON than run")
	}
	wantFiles(t, "parts", "")
	decon(t, 0, "merge parts --npy")
	wantSameFiles(t, "parts", "whole")

	out, last := folder(t, "parts")["x.sgy"], len(line)-240-4*80
	if len(out) != len(line) || out[:3210] != string(line[:3210]) || out[last:last+116] != string(line[last:last+116]) {
		t.Error("x.sgy has not kept the headers")
	}
	r := parse(t, whole).Traces[6]
	x := slices.Concat(make([]float64, r.XStart), r.X, make([]float64, 6-r.XStart))
	if !slices.Equal(tracesOf(t, "parts/x.npy")[6], x) || !floats.EqualApprox(tracesOf(t, "parts/x.sgy")[6], x, 1e-6) {
		t.Error("x is not lined up with the input")
	}
}

func TestLearn(t *testing.T) {
	long(t)
	inFolder(t, "--traces 30 --samples 200 --pulse-len 21 --truth")
	const learn = "learn y.csv h.csv --pulse-len 21 --sample 8 --max-iterations 400"
	decon(t, 0, learn)
	decon(t, 0, learn)
	refused(t, exitFailure, learn+" --seed 1", "--force")
	h, truth := tracesOf(t, "h.csv")[0], tracesOf(t, "y.h.csv")[0]
	if _, e := diagnostics.Errors(nil, 0, h, nil, truth); !(e < 0.01) {
		t.Errorf("learned %v, with error %g", h, e)
	}
}

func TestConvert(t *testing.T) {
	inFolder(t, "--traces 3")
	decon(t, 0, "convert y.csv y.npy")
	refused(t, exitFailure, "convert y.csv y.npy --columns 1", "--force")
	decon(t, 0, "simulate direct.npy --samples 80 --pulse-len 7 --traces 3")
	if files := folder(t, "."); files["y.npy"] != files["direct.npy"] || len(tracesOf(t, "y.npy")) != 3 {
		t.Error("y.npy does not hold the traces")
	}
}

func TestWhatWasLearnedReachesEveryOutput(t *testing.T) {
	long(t)
	inFolder(t, "--samples 1500 --pulse-len 21 --density 0.02 --shape gabor --off-grid --noise-ar 0.9 --burst 25")
	const run = "run y.csv --pulse-len 21 --iterations 40 --chains 2"
	direct, _ := decon(t, 0, run+" --json")
	r := parse(t, direct).Traces[0]
	if r.Atoms == nil || r.NoiseFilter == nil || r.NoiseLevel == nil {
		t.Fatalf("%d atoms, a filter of %d taps and %d levels", len(r.Atoms), len(r.NoiseFilter), len(r.NoiseLevel))
	}
	summary, _ := decon(t, 0, run+" --out o")
	if stored, _ := decon(t, 0, "merge o --json"); stored != direct || !strings.Contains(summary, fmt.Sprintf("%d atoms; coloured noise", len(r.Atoms))) {
		t.Errorf("the stored result differs, or the summary is\n%s", summary)
	}
	files := folder(t, "o")
	for name, rows := range map[string]int{
		"atoms": 21 * len(r.Atoms), "shapes": len(r.Spikes) * len(r.Atoms), "noise_filter": len(r.NoiseFilter),
		"noise_spectrum": len(r.NoiseSpectrum), "noise_level": len(r.NoiseLevel), "set_aside": len(r.SetAside),
	} {
		if got := strings.Count(files[name+".csv"], "\n") - 1; got != rows {
			t.Errorf("%s.csv has %d rows, want %d", name, got, rows)
		}
	}
	again, _ := decon(t, 0, "run y.csv --json --iterations 40 --chains 2 --pulse o/pulse.csv")
	if got := parse(t, again).Traces[0].H; floats.Distance(got, r.H, 2) > 0.05*floats.Norm(r.H, 2) {
		t.Errorf("with --pulse, the pulse is %v, want %v", got, r.H)
	}
}

func TestLearnRefusesNoise(t *testing.T) {
	inFolder(t, "--traces 3 --samples 400 --no-events --noise-ar 0.9")
	refused(t, exitFailure, "learn y.csv h.csv --pulse-len 7 --iterations 20 --chains 1", "no pulse to learn")
}
