package report

import (
	"bufio"
	"io"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

// StreamWriter prints the results of a stream. Each call has written all of its
// lines by the time that it returns, so the reader of a pipe need not wait.
type StreamWriter interface {
	Spikes([]sampler.Spike) error
	End(StreamSummary) error
}

// StreamSummary is what is known when a stream ends.
type StreamSummary struct {
	Samples, Spikes int64
	Complete        bool      // the input was read to its end
	H               []float64 // the latest pulse, or nil if no frame had a signal
	Peak            int       // the tap that a spike refers to
	NoiseVar        float64
}

// NewStreamCSV prints a header, and then a row for each spike. Sample 0 is at start seconds.
func NewStreamCSV(out io.Writer, rate, start float64) (StreamWriter, error) {
	w := bufio.NewWriter(out)
	return &streamCSV{w: w, row: csvRows(w, spikeTable.columns[1:], rate), rate: rate, start: start}, w.Flush()
}

type streamCSV struct {
	w           *bufio.Writer
	row         func(cells []float64) error
	rate, start float64
	cells       [7]float64 // here, because a local would escape to the heap
}

func (c *streamCSV) Spikes(spikes []sampler.Spike) error {
	for _, s := range spikes {
		c.cells = spikeCells(s, c.start, c.rate)
		_ = c.row(c.cells[:]) // Flush reports any error
	}
	return c.w.Flush()
}

func (*streamCSV) End(StreamSummary) error { return nil }

// NewStreamJSON prints an object a line: a header, each spike, and a summary.
func NewStreamJSON(out io.Writer, job *survey.Job, start float64, delay int) (StreamWriter, error) {
	j := &streamJSON{NewJSON(out, job), start}
	j.origin(`{"type":"header",`)
	if job.Rate > 0 {
		j.number(`,"start":`, start)
	}
	j.value(`,"delay":`, delay)
	j.value(`,"options":`, job.Options)
	j.text("}\n")
	return j, j.flush()
}

type streamJSON struct {
	*JSON
	start float64
}

func (j *streamJSON) Spikes(spikes []sampler.Spike) error {
	for _, s := range spikes {
		j.text(`{"type":"spike",`)
		j.spike(s)
		if j.job.Rate > 0 {
			j.number(`,"time":`, seconds(j.start, float64(s.Index), j.job.Rate))
		}
		j.text("}\n")
	}
	return j.flush()
}

func (j *streamJSON) End(s StreamSummary) error {
	j.value(`{"type":"summary","complete":`, s.Complete)
	j.value(`,"samples":`, s.Samples)
	j.value(`,"spike_count":`, s.Spikes)
	if s.H != nil {
		j.number(`,"noise_var":`, s.NoiseVar)
		j.value(`,"peak":`, s.Peak)
		j.numbers(`,"h":`, s.H)
	}
	j.text("}\n")
	return j.flush()
}
