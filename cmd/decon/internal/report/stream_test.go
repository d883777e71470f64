package report

import (
	"errors"
	"io"
	"testing"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

func TestStreamedSpikesAllocateNothing(t *testing.T) {
	csv, errCSV := NewStreamCSV(io.Discard, 8000, 0)
	lines, errJSON := NewStreamJSON(io.Discard, &survey.Job{Rate: 8000}, 0, 100)
	if err := errors.Join(errCSV, errJSON); err != nil {
		t.Fatal(err)
	}
	spikes := []sampler.Spike{{Index: 1 << 40, Amplitude: -1.0 / 3, Std: 1e-9, Probability: 0.5}}
	for _, w := range []StreamWriter{csv, lines} {
		if n := testing.AllocsPerRun(100, func() { _ = w.Spikes(spikes) }); n != 0 {
			t.Errorf("%T allocates %g times", w, n)
		}
	}
}
