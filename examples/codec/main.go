// Codec is a small analysis-by-synthesis coder for sounds that are a train of
// pulses, such as voiced speech. It encodes a signal as pulses and spikes, decodes
// the bytes, and prints the bit rate and the SNR.
//
//	codec [-taps T] [-depth DB] [-rate HZ] [FILE]
//
// FILE is a mono 16-bit PCM WAV file, or bare 16-bit little-endian samples. Without
// it the signal is a synthetic vowel.
//
// A sampler.Stream proposes each frame's pulse and spikes (encode.go). The encoder
// synthesises what the decoder would, and keeps only what is worth its bits.
// bitstream.go has the format and the decoder. What no pulse explains, such as a
// fricative, is not coded.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
)

func main() {
	taps := flag.Int("taps", 48, "length of the pulse, in samples")
	depth := flag.Float64("depth", 20, "ignore detail that is so many dB below the signal")
	rate := flag.Int("rate", 8000, "sample rate of a file of bare samples, in Hz")
	flag.Parse()
	if err := run(os.Stdout, flag.Args(), *taps, *depth, *rate); err != nil {
		fmt.Fprintln(os.Stderr, "codec:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, files []string, taps int, depth float64, rate int) (err error) {
	original, kind := vowel(2), "a synthetic vowel"
	if len(files) > 1 {
		return errors.New("give at most one file, after the flags")
	} else if len(files) == 1 {
		if original, kind, err = readSound(files[0], rate); err != nil {
			return err
		}
	}
	data, counts, err := encode(original, taps, depth)
	if err != nil {
		return err
	}
	decoded, err := decode(data)
	if err != nil {
		return err
	}
	seconds := float64(len(decoded.samples)) / float64(decoded.rate)
	_, err = fmt.Fprintf(out, `input     %s, %.2f s at %d Hz
coded     %d of %d proposed spikes, and %d of %d pulses, in %d bytes
bit rate  %.0f bit/s
SNR       %.1f dB
`, kind, seconds, decoded.rate, counts.spikes, counts.proposed, counts.pulses, counts.frames, len(data),
		8*float64(len(data))/seconds, snr(original.samples, decoded.samples))
	return err
}

// snr is in dB. An energy counts as at least 1, so that silence gives a number.
func snr(original, decoded []int16) float64 {
	var signal, noise float64
	for i, v := range original {
		miss := float64(v) - float64(decoded[i])
		signal, noise = signal+float64(v)*float64(v), noise+miss*miss
	}
	return 10 * math.Log10(max(signal, 1)/max(noise, 1))
}
