package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
)

type sound struct {
	rate    int // Hz
	samples []int16
}

func toInt16(v float64) int16 { return int16(min(max(math.Round(v), math.MinInt16), math.MaxInt16)) }

// vowel glides from "ah" towards "oh" at 8 kHz: at each closure of the glottis three
// formants ring. The pitch and the loudness waver, over faint noise.
func vowel(seconds float64) sound {
	const rate = 8000
	random, y := rand.New(rand.NewPCG(1, 2)), make([]float64, int(seconds*rate))
	for at := 30; at < len(y); {
		t := float64(at) / rate
		size := 6000 * (1 + 0.3*math.Sin(5*t) + 0.05*random.NormFloat64())
		for _, f := range []struct{ hz, width, gain float64 }{{730 - 60*t, 220, 1}, {1100 - 100*t, 260, 0.6}, {2450, 340, 0.25}} {
			for k := range min(100, len(y)-at) {
				since := float64(k) / rate
				y[at+k] += size * f.gain * math.Exp(-math.Pi*f.width*since) * math.Sin(2*math.Pi*f.hz*since)
			}
		}
		at += int(rate/(115+15*math.Sin(3*t)) + random.Float64())
	}
	s := sound{rate, make([]int16, len(y))}
	for i, v := range y {
		s.samples[i] = toInt16(v + 30*random.NormFloat64())
	}
	return s
}

// readSound also says what it took the file for. The rate is that of bare samples.
func readSound(path string, rate int) (s sound, kind string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return s, "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, 2*maxSamples+1))
	if err != nil {
		return s, "", err
	}
	if s, kind, err = parseSound(data, rate); err != nil {
		return s, "", fmt.Errorf("%s: %w", path, err)
	}
	return s, kind, nil
}

// writeSamples replaces no file.
func writeSamples(path string, samples []int16) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(binary.Write(file, binary.LittleEndian, samples), file.Close())
}

func parseSound(data []byte, rate int) (s sound, kind string, err error) {
	if len(data) > 2*maxSamples {
		return s, "", fmt.Errorf("the limit is %d bytes", 2*maxSamples)
	}
	kind = "bare 16-bit samples"
	if len(data) >= 12 && string(data[8:12]) == "WAVE" {
		kind = "a WAV file"
		if data, rate, err = wavSamples(data); err != nil {
			return s, "", err
		}
	}
	if len(data)%2 != 0 {
		return s, "", errors.New("an odd number of bytes cannot be 16-bit samples")
	}
	s = sound{rate, make([]int16, len(data)/2)}
	_, err = binary.Decode(data, binary.LittleEndian, s.samples)
	return s, kind, err
}

// wavSamples walks the chunks: a name, a size, and a body padded to an even length.
func wavSamples(file []byte) (samples []byte, rate int, err error) {
	notPlain := errors.New("only plain WAV files are read: RIFF, PCM, mono, 16 bits")
	if string(file[:4]) != "RIFF" {
		return nil, 0, notPlain
	}
	le := binary.LittleEndian
	for rest := file[12:]; len(rest) >= 8; {
		name, size := string(rest[:4]), int64(le.Uint32(rest[4:]))
		if rest = rest[8:]; size > int64(len(rest)) {
			break
		}
		switch body := rest[:size]; {
		case name == "data" && rate == 0:
			return nil, 0, errors.New("the WAV file gives no sample rate before its samples")
		case name == "data":
			return body, rate, nil
		case name == "fmt ":
			if size < 16 || le.Uint16(body) != 1 || le.Uint16(body[2:]) != 1 || le.Uint16(body[14:]) != 16 {
				return nil, 0, notPlain
			}
			rate = int(le.Uint32(body[4:]))
		}
		rest = rest[min(size+size%2, int64(len(rest))):]
	}
	return nil, 0, errors.New("the WAV file is cut short")
}
