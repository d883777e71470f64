package report

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

// fill gives every field under v a value, so that one added to sampler.Result is
// covered too.
func fill(t *rapid.T, v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(t, field)
		}
	case reflect.Slice:
		n := rapid.IntRange(1, 3).Draw(t, "length")
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := range n {
			fill(t, v.Index(i))
		}
	case reflect.Float64:
		v.SetFloat(rapid.Float64().Draw(t, "float"))
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(rapid.Int32().Draw(t, "int")))
	case reflect.Bool:
		v.SetBool(rapid.Bool().Draw(t, "bool"))
	default:
		v.SetString(rapid.String().Draw(t, "text"))
	}
}

func TestJSONIsTheResult(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := new(sampler.Result)
		fill(t, reflect.ValueOf(r).Elem())
		if rapid.Bool().Draw(t, "bare") {
			r.Baseline, r.Draws, r.Spikes, r.Warnings = nil, nil, []sampler.Spike{}, []sampler.Warning{}
		}
		var text bytes.Buffer
		j := NewJSON(&text, &survey.Job{})
		if j.Add(&survey.Trace{Result: r}) != nil || j.Close() != nil {
			t.Fatal("writing failed")
		}
		var got struct{ Traces []map[string]any }
		var want map[string]any
		standard, _ := json.Marshal(r)
		if json.Unmarshal(text.Bytes(), &got) != nil || json.Unmarshal(standard, &want) != nil {
			t.Fatalf("not JSON: %s", &text)
		}
		if want["trace"] = 0.0; !reflect.DeepEqual(got.Traces[0], want) {
			t.Fatalf("got %s\nwant %s", &text, standard)
		}
	})
}

func TestNumbers(t *testing.T) {
	for want, v := range map[string]float64{
		"0": 0, "-0": math.Copysign(0, -1), "1000000": 1e6, "1e+15": 1e15, "-3": -3, "0.1": 0.1, "5e-324": 5e-324,
	} {
		if got := string(appendNumber(nil, v)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestJSONRefusesNaN(t *testing.T) {
	if NewJSON(io.Discard, &survey.Job{}).Add(&survey.Trace{Result: &sampler.Result{Fit: []float64{1, math.NaN()}}}) == nil {
		t.Error("no error")
	}
}

func longTrace(n int) *survey.Trace {
	random, v := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return &survey.Trace{Y: v, Result: &sampler.Result{X: v, XStd: v, XLow: v, XHigh: v, Fit: v, Residual: v, Spikes: make([]sampler.Spike, n/16)}}
}

func textWriters() map[string]Writer {
	csv, _ := xTable.csv(100)(io.Discard)
	return map[string]Writer{"json": NewJSON(io.Discard, &survey.Job{}), "csv": csv}
}

func TestSamplesMakeNoGarbage(t *testing.T) {
	trace := longTrace(20000)
	for name, w := range textWriters() {
		if n := testing.AllocsPerRun(1, func() { _ = w.Add(trace) }); n > 50 {
			t.Errorf("%s: %g allocations", name, n)
		}
	}
}

func BenchmarkText(b *testing.B) {
	trace := longTrace(100000)
	for name, w := range textWriters() {
		b.Run("format="+name+"/K=100000", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_ = w.Add(trace)
			}
		})
	}
}
