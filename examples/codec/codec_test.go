package main

import (
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/sampler"
)

func roundTrip(t *testing.T, s sound, taps int, depth float64) (bitRate, decibels float64) {
	t.Helper()
	data, _, err := encode(s, taps, depth)
	if err != nil {
		t.Fatal(err)
	}
	got, err := decode(data)
	if err != nil || got.rate != s.rate || len(got.samples) != len(s.samples) {
		t.Fatalf("decoded %d samples at %d Hz, want %d at %d: %v", len(got.samples), got.rate, len(s.samples), s.rate, err)
	}
	return float64(8*len(data)*s.rate) / float64(len(s.samples)), snr(s.samples, got.samples)
}

func TestBitsBuyQuality(t *testing.T) {
	s := vowel(0.25)
	lowRate, low := roundTrip(t, s, 48, 10)
	highRate, high := roundTrip(t, s, 48, 25)
	if low < 10 || high < 20 || high < low+5 || lowRate >= highRate || highRate > 10000 {
		t.Errorf("%.1f dB at %.0f bit/s, and %.1f dB at %.0f bit/s", low, lowRate, high, highRate)
	}
}

func TestAwkwardSounds(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	noise, square, clicks := make([]int16, 2*frameLen+1), make([]int16, 2*frameLen), make([]int16, 3*frameLen)
	for i := range square {
		noise[i], square[i] = int16(random.Int32()), math.MaxInt16+int16(i/20%2)
	}
	for _, at := range []int{0, frameLen - 1, 2 * frameLen, len(clicks) - 1} {
		clicks[at] = 20000
	}
	for name, c := range map[string]struct {
		samples []int16
		least   float64 // dB
	}{"one sample": {[]int16{5}, 0}, "silence": {make([]int16, 600), 0}, "noise": {noise, 0}, "full scale": {square, 0}, "clicks": {clicks, 30}} {
		if _, got := roundTrip(t, sound{44100, c.samples}, 8, 20); got < c.least {
			t.Errorf("%s: %.1f dB", name, got)
		}
	}
}

func TestOnlyUsefulSpikesAreKept(t *testing.T) {
	f := &frame{shape: newShape([]int{1}, 0, 100)}
	e := &encoder{step: 100, residual: make([]float64, frameLen)}
	p := &proposal{shape: shape{taps: []float64{1}}}
	for index, size := range []float64{0, 700, 60, -420} { // 60 rounds to a level, but saves too little
		e.residual[50*index] = size
		p.spikes = append(p.spikes, sampler.Spike{Index: int64(50 * index), Amplitude: 300})
	}
	e.fit(f, p)
	if want := []spike{{0, 0}, {50, 7}, {100, 0}, {150, -4}}; !slices.Equal(f.spikes, want) {
		t.Errorf("got %v, want %v", f.spikes, want)
	}
}

// version1 has 300 samples at 8 kHz and a step of 50. The pulse is (3, -4) with its
// peak at tap 1, and the spikes are 2 at sample 0, -1 at 10, and 1000 at 255.
const version1 = "5053430111a052c864c9446b2ad648b41524e8002fcc0ddf"

func storedStream() []byte {
	data, _ := hex.DecodeString(version1)
	return data
}

func TestVersion1(t *testing.T) {
	want := make([]int16, 300)
	want[0], want[9], want[10], want[254], want[255] = -80, -30, 40, 30000, math.MinInt16
	if got, err := decode(storedStream()); err != nil || got.rate != 8000 || !slices.Equal(got.samples, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestDamageIsRefused(t *testing.T) {
	data := storedStream()
	body := slices.Clip(data[:len(data)-crc32.Size])
	damaged := [][]byte{appendChecksum(append(body, 0))}
	for i := range data {
		flipped := slices.Clone(data)
		flipped[i] ^= 4
		damaged = append(damaged, flipped, data[:i], appendChecksum(slices.Clone(body[:i%len(body)])))
	}
	for _, d := range damaged {
		if _, err := decode(d); err == nil {
			t.Errorf("decoded %x", d)
		}
	}
	body[len(magic)]++
	if _, err := decode(appendChecksum(body)); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version gave %v", err)
	}
}

// The checksum is made right, or no input would get past it.
func FuzzDecode(f *testing.F) {
	data := storedStream()
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		s, err := decode(appendChecksum(slices.Clip(body)))
		if err == nil && (s.rate < 1 || len(s.samples) > 3*frameLen*len(body)) {
			t.Errorf("%d bytes gave %d samples at %d Hz", len(body), len(s.samples), s.rate)
		}
	})
}

// wav has a chunk of odd size before the samples.
func wav(channels byte, samples []int16) []byte {
	head := "RIFF\x00\x00\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00" + string(channels) +
		"\x00\x80\x3e\x00\x00\x00\x7d\x00\x00\x02\x00\x10\x00note\x01\x00\x00\x00a\x00data"
	file, _ := binary.Append(binary.LittleEndian.AppendUint32([]byte(head), uint32(2*len(samples))), binary.LittleEndian, samples)
	return file
}

func FuzzParseSound(f *testing.F) {
	f.Add(wav(1, []int16{1, -2}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, _, err := parseSound(data, 8000); err == nil && 2*len(s.samples) > len(data) {
			t.Errorf("%d bytes gave %d samples", len(data), len(s.samples))
		}
	})
}

func TestFiles(t *testing.T) {
	samples := vowel(0.04).samples
	file, path := wav(1, samples), filepath.Join(t.TempDir(), "sound")
	if s, _, err := parseSound(file, 0); err != nil || !slices.Equal(s.samples, samples) {
		t.Errorf("got %v, %v", s, err)
	}
	for want, data := range map[string][]byte{
		"a WAV file, 0.02 s at 16000 Hz":         file,
		"bare 16-bit samples, 0.04 s at 8000 Hz": file[len(file)-2*len(samples):],
		"mono":                                   wav(2, samples),
		"cut short":                              file[:len(file)-2],
		"odd number":                             {1, 2, 3},
		"0 samples":                              {},
	} {
		if err := os.WriteFile(path, data, 0o644); err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		if err := run(&out, []string{path}, 16, 10, 8000); err != nil {
			out.WriteString(err.Error())
		}
		if !strings.Contains(out.String(), want) {
			t.Errorf("want %q, got %s", want, &out)
		}
	}
}
