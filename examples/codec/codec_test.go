package main

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func roundTrip(t *testing.T, s sound, o settings) (bitRate, decibels float64) {
	t.Helper()
	data, _, err := encode(s, o)
	if err != nil {
		t.Fatal(err)
	}
	got, err := decode(data)
	if err != nil || got.rate != s.rate || len(got.samples) != len(s.samples) {
		t.Fatalf("decoded %d samples at %d Hz, want %d at %d: %v", len(got.samples), got.rate, len(s.samples), s.rate, err)
	}
	return float64(8*len(data)*s.rate) / float64(len(s.samples)), snr(s.samples, got.samples)
}

// syllable is a hiss, a vowel that fades, and silence.
func syllable() sound {
	s, random := vowel(0.25), rand.New(rand.NewPCG(5, 6))
	for n, v := range s.samples {
		if s.samples[n] = toInt16(float64(v) * min(max(float64(1700-n)/500, 0), 1)); n < 400 {
			s.samples[n] = toInt16(500 * random.NormFloat64())
		}
	}
	return s
}

func TestBitsBuyQuality(t *testing.T) {
	depths := []float64{1, 5, 10, 15, 20, 30, 40, 50, 60}
	if testing.Short() {
		depths = []float64{10, 40}
	}
	for _, events := range []string{"auto", "always", "never"} {
		var lastRate, last float64
		for _, depth := range depths {
			rate, got := roundTrip(t, syllable(), settings{48, depth, events})
			if rate <= lastRate || got <= last || got < depth-1.5 {
				t.Errorf("events %s, depth %v: %.1f dB at %.0f bit/s, after %.1f dB at %.0f", events, depth, got, rate, last, lastRate)
			}
			lastRate, last = rate, got
		}
	}
}

func TestEventsEarnTheirBitsOnASteadyVowel(t *testing.T) {
	rate, got := roundTrip(t, vowel(0.6), settings{48, 30, "always"})
	plainRate, plain := roundTrip(t, vowel(0.6), settings{48, 30, "never"})
	if rate > 0.95*plainRate || got < plain-0.2 {
		t.Errorf("%.1f dB at %.0f bit/s, and without events %.1f dB at %.0f", got, rate, plain, plainRate)
	}
}

// Unpredicted, this noise would take 4.2 bits a sample. Its innovations take 2.3 fewer.
func TestTheNoiseFilterSavesBits(t *testing.T) {
	s, random, v := sound{1, make([]int16, 8*frameLen)}, rand.New(rand.NewPCG(7, 8)), 0.0
	for n := range s.samples {
		v = -0.98*v + 500*random.NormFloat64()
		s.samples[n] = toInt16(v)
	}
	for _, events := range []string{"always", "never"} {
		if bits, got := roundTrip(t, s, settings{8, 24, events}); bits > 2.5 || got < 23 {
			t.Errorf("events %s: %.1f dB at %.2f bits a sample", events, got, bits)
		}
	}
}

func TestAFilterWithAnUnstableInverseKeepsItsSpectrum(t *testing.T) {
	for d, lag := range noiseLags([]float64{1, -2}, 3) { // the spectrum of 1 - z/2, at a quarter of the variance
		if want := math.Pow(0.5, float64(d)); math.Abs(lag-want) > 1e-6 {
			t.Errorf("lag %d is %v, want %v", d, lag, want)
		}
	}
}

func TestNumbersComeBackAtTheirPrice(t *testing.T) {
	random, values := rand.New(rand.NewPCG(9, 10)), make([]int, 20000)
	for i := range values[5000:] { // the zeros at the end drive the odds to their limit
		values[i] = (1 - 2*random.IntN(2)) * random.IntN(1<<random.IntN(maxDigits+1))
	}
	w, bits, got := newWriter(nil), price(0), make([]int, len(values))
	new(waveforms).code(w, slices.Clone(values))
	new(waveforms).code(&bits, slices.Clone(values))
	data := w.finish()
	r := newReader(data)
	if new(waveforms).code(r, got); !slices.Equal(got, values) || r.left != 0 || math.Abs(float64(bits)/8/float64(len(data))-1) > 0.002 {
		t.Errorf("%d bytes, priced at %.0f, with %d left over; the same values: %v", len(data), bits/8, r.left, slices.Equal(got, values))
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
	}{"one sample": {[]int16{5}, 10}, "silence": {make([]int16, 600), 0}, "noise": {noise, 19}, "full scale": {square, 19}, "clicks": {clicks, 19}} {
		if _, got := roundTrip(t, sound{44100, c.samples}, settings{8, 20, "always"}); got < c.least {
			t.Errorf("%s: %.1f dB", name, got)
		}
	}
}

// version2 has 8 samples at 8 kHz, and a step of 40. Its filter predicts 3/4 of the last sample.
// The atom's levels are (5, -5), at a step of 40/5, which gives (40, -10). Its events are 3 at
// sample -1 and 4 at sample 2. The residual's one level is 16, at sample 5.
const version2 = "5053430200042fea0aea43df86476c1163a68cad368aa9f4807ed3522c"

func storedStream() []byte {
	data, _ := hex.DecodeString(version2)
	return data
}

func TestVersion2(t *testing.T) {
	// The past is silence, so before the frame the residual is -120, and it dies away from there.
	want := []int16{-30 - 90, -68, 160 - 51, -40 - 38, -28, 640 - 21, 480 - 16, 360 - 12}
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
	if _, err := decode(appendChecksum(body)); err == nil || !strings.Contains(err.Error(), "version 3") {
		t.Errorf("a later version gave %v", err)
	}
}

// The checksum is made right, or no input would get past it.
func FuzzDecode(f *testing.F) {
	data := storedStream()
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		s, err := decode(appendChecksum(slices.Clip(body)))
		if err == nil && (s.rate < 1 || len(s.samples) > maxSamples) {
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
		if err := run(&out, []string{path}, settings{16, 10, "auto"}, 8000, ""); err != nil {
			out.WriteString(err.Error())
		}
		if !strings.Contains(out.String(), want) {
			t.Errorf("want %q, got %s", want, &out)
		}
	}
}

func TestTheDecodedSoundReplacesNoFile(t *testing.T) {
	path, o := filepath.Join(t.TempDir(), "decoded"), settings{48, 30, "never"}
	if err := run(io.Discard, nil, o, 0, path); err != nil {
		t.Fatal(err)
	}
	if o.depth = 5; !errors.Is(run(io.Discard, nil, o, 0, path), os.ErrExist) {
		t.Error("a second run was not refused")
	}
	if s, _, err := readSound(path, 8000); err != nil || snr(vowel(2).samples, s.samples) < 29 {
		t.Errorf("the file does not hold the first run's sound: %v", err)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for want, o := range map[string]settings{"-taps": {1, 20, "auto"}, "-depth": {8, math.NaN(), "auto"}, "-events": {8, 20, "no"}} {
		if _, _, err := encode(vowel(0.01), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gives %v", o, err)
		}
	}
}
