// Package survey deconvolves many traces in bounded memory, and stores their
// results so that a run can be resumed, or cut into shards and joined again.
//
// Nothing here is safe for concurrent use, but processes may work on the shards
// of one folder side by side.
package survey

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/decon/decon/sampler"
)

// Trace is one trace, and after [Run] its result.
type Trace struct {
	Index  int             `json:"index"` // in the whole survey
	Name   string          `json:"name,omitempty"`
	Start  float64         `json:"start,omitempty"`  // time of the first sample, in seconds
	Header []byte          `json:"header,omitempty"` // SEG-Y trace header
	Y      []float64       `json:"-"`
	Result *sampler.Result `json:"result,omitempty"`
	Error  string          `json:"error,omitempty"` // why there is no Result
}

// Source holds the traces.
type Source interface {
	Len() int
	// Read returns trace i. A fault of that trace alone goes in its Error; an
	// error returned ends the run.
	Read(i int) (Trace, error)
}

// Job holds all that decides a survey's results, and all that is needed to write
// them without the input.
type Job struct {
	Version string `json:"version"` // of decon
	Arch    string `json:"arch"`    // compilers for some architectures fuse multiply-adds
	Backend string `json:"backend"`
	BLAS    bool   `json:"blas,omitempty"` // OpenBLAS takes the work at which it is faster
	Forced  bool   `json:"-"`              // the user chose the back end, so shards of another are not this job's

	// FirstRelease says that the first release began the survey, which keeps to its model.
	// It is stored as the version of the shard files.
	FirstRelease bool `json:"-"`

	Input  string  `json:"input"` // for people; a renamed file is the same job
	Traces int     `json:"traces"`
	Rate   float64 `json:"rate,omitempty"` // Hz
	Data   string  `json:"data,omitempty"` // see [Fingerprint]
	SEGY   []byte  `json:"segy,omitempty"` // file headers

	RateFrom string `json:"-"` // where the input gave the rate; for the summary, and not stored

	Options Options `json:"options"`
}

// Options are keyed by flag name, with _ for -.
type Options map[string]json.RawMessage

// Difference says how j differs from other, or returns "" if they are one job.
func (j *Job) Difference(other *Job) string {
	switch {
	case j.Traces != other.Traces:
		return fmt.Sprintf("other data (%d traces, not %d)", j.Traces, other.Traces)
	case j.Data != other.Data || !slices.Equal(j.SEGY, other.SEGY):
		return fmt.Sprintf("other data (read from %q)", j.Input)
	case j.Rate != other.Rate:
		return fmt.Sprintf("another sample rate (%g Hz, not %g)", j.Rate, other.Rate)
	case other.Forced && (j.Backend != other.Backend || j.BLAS != other.BLAS):
		return fmt.Sprintf("another back end (%s, not %s; without --backend that is allowed)", j.Kernels(), other.Kernels())
	case j.FirstRelease && !other.FirstRelease:
		return "the first release of decon, whose model is another"
	case !j.FirstRelease && other.FirstRelease:
		return "a later model than the first release's"
	case j.Version != other.Version:
		return fmt.Sprintf("another version of decon (%s, not %s)", j.Version, other.Version)
	}
	all := Options{}
	maps.Copy(all, j.Options)
	maps.Copy(all, other.Options)
	var changes []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if a, b := j.Option(name), other.Option(name); a != b {
			changes = append(changes, fmt.Sprintf("--%s %s, not %s", strings.ReplaceAll(name, "_", "-"), a, b))
		}
	}
	if changes == nil {
		return ""
	}
	return "other options (" + strings.Join(changes, "; ") + ")"
}

// Option returns the value of an option as text.
func (j *Job) Option(name string) string {
	if value, ok := j.Options[name]; ok {
		return strings.Trim(string(value), `"`)
	}
	return "unset"
}

// Sample reads so many evenly spaced traces, or all if there are no more.
func Sample(src Source, count int) ([][]float64, error) {
	ys := make([][]float64, min(src.Len(), count))
	for i := range ys {
		t, err := src.Read(int((2*int64(i) + 1) * int64(src.Len()) / (2 * int64(len(ys)))))
		if err != nil {
			return nil, err
		}
		ys[i] = t.Y
	}
	return ys, nil
}

// fingerprintSamples bounds the reading that every shard does for [Fingerprint].
const fingerprintSamples = 1 << 27

// Fingerprint hashes the traces: all of them in a survey of up to 2^27 samples,
// and evenly spaced ones that hold about so many in a larger one.
func Fingerprint(ctx context.Context, src Source) (string, error) {
	hash := sha256.New()
	var buf []byte
	for i, stride := 0, 1; i < src.Len(); i += stride {
		t, err := src.Read(i)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return "", err
		}
		if i == 0 {
			stride += int((int64(src.Len())*int64(len(t.Y)) - 1) / fingerprintSamples)
		}
		fmt.Fprintf(hash, "%q %g %x %d\n", t.Name, t.Start, t.Header, len(t.Y))
		for chunk := range slices.Chunk(t.Y, 4096) {
			buf = appendFloats(buf[:0], chunk)
			hash.Write(buf)
		}
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// Digest is a short name for a list of values, and "" for nil.
func Digest(values []float64) string {
	if values == nil {
		return ""
	}
	return fmt.Sprintf("sha256:%.8x", sha256.Sum256(appendFloats(nil, values)))
}

// MaxShards is the most parts that a survey can be cut into.
const MaxShards = 100000

// Shard is one of Count runs of neighbouring traces.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// Whole is the shard that holds every trace.
var Whole = Shard{0, 1}

// ParseShard reads the form I/N.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, errIndex := strconv.Atoi(index)
	n, errCount := strconv.Atoi(count)
	if s := (Shard{i, n}); errIndex == nil && errCount == nil && s.valid() {
		return s, nil
	}
	return Shard{}, fmt.Errorf("%q is not I/N with 0 <= I < N <= %d", text, MaxShards)
}

func (s Shard) valid() bool { return 0 <= s.Index && s.Index < s.Count && s.Count <= MaxShards }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Range returns the shard's first trace, of so many, and the one after its last.
func (s Shard) Range(traces int) (first, end int) {
	whole, rest := traces/s.Count, int64(traces%s.Count)
	at := func(i int) int { return i*whole + int(int64(i)*rest/int64(s.Count)) }
	return at(s.Index), at(s.Index + 1)
}
