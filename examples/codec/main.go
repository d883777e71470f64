// Codec is a small waveform coder for speech, built on the frames of a sampler.Stream. It
// encodes a sound, decodes the bytes, and prints the bit rate and the SNR.
//
//	codec [-depth DB] [-taps T] [-events WHEN] [-rate HZ] [-o DECODED] [FILE]
//
// FILE is a mono 16-bit PCM WAV file, or bare 16-bit little-endian samples. Without
// it the sound is a synthetic vowel.
//
// A frame is sent as its events, their atoms, its noise filter, and a residual that the
// filter predicts. Where the events do not earn their bits, it is sent by linear prediction
// alone. encode.go shows how a stream is used, frame.go has the format, and synthesis.go
// makes the sound.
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
	var o settings
	flag.IntVar(&o.taps, "taps", 48, "length of the pulse, in samples")
	flag.Float64Var(&o.depth, "depth", 20, "ignore detail that is so many dB below the signal")
	flag.StringVar(&o.events, "events", "auto", "when to send events: always, never, or auto for where they earn their bits")
	output := flag.String("o", "", "a new file for the decoded sound, as bare 16-bit samples")
	rate := flag.Int("rate", 8000, "sample rate of a file of bare samples, in Hz")
	flag.Parse()
	if err := run(os.Stdout, flag.Args(), o, *rate, *output); err != nil {
		fmt.Fprintln(os.Stderr, "codec:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, files []string, o settings, rate int, output string) (err error) {
	original, kind := vowel(2), "a synthetic vowel"
	if len(files) > 1 {
		return errors.New("give at most one file, after the flags")
	} else if len(files) == 1 {
		if original, kind, err = readSound(files[0], rate); err != nil {
			return err
		}
	}
	data, counts, err := encode(original, o)
	if err != nil {
		return err
	}
	decoded, err := decode(data)
	if err == nil && output != "" {
		err = writeSamples(output, decoded.samples)
	}
	if err != nil {
		return err
	}
	seconds := float64(len(decoded.samples)) / float64(decoded.rate)
	_, err = fmt.Fprintf(out, `input     %s, %.2f s at %d Hz
coded     %d events in %d of %d frames, in %d bytes
bit rate  %.0f bit/s
SNR       %.1f dB
`, kind, seconds, decoded.rate, counts.events, counts.withEvents, counts.frames, len(data),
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
