package survey

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/decon/decon/sampler"
)

func TestEachVersionIsReadAndContinuedInItsOwnLayout(t *testing.T) {
	for stored, job := range map[string]*Job{"testdata": firstJob(), "testdata/version2": testJob()} {
		wantAll(t, stored, job)
		dir, whole := t.TempDir(), content(t, stored)
		must(t, os.WriteFile(Whole.path(dir), whole[:len(whole)-1], 0o644))
		if had := finish(t, dir, job, Whole); had != 2 {
			t.Errorf("%s: %d traces were kept", stored, had)
		}
		wantAll(t, dir, job)
	}
}

func TestLaterVersionIsRefused(t *testing.T) {
	dir, file := t.TempDir(), content(t, "testdata/version2")
	file[len(magic)]++
	must(t, os.WriteFile(Whole.path(dir), file, 0o644))
	if _, err := Join(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "in format 3") {
		t.Errorf("got %v", err)
	}
}

// number gives each field under v a value of its own, and each slice two elements.
func number(v reflect.Value, last *int) {
	*last++
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			number(field, last)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		number(v.Index(0), last)
		number(v.Index(1), last)
	case reflect.Float64:
		v.SetFloat(1 / float64(*last))
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(*last))
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.SetString(fmt.Sprint(*last))
	}
}

func TestEveryFieldOfAResultIsStored(t *testing.T) {
	want := Trace{Y: []float64{1, 2}, Result: new(sampler.Result)}
	number(reflect.ValueOf(want.Result).Elem(), new(int))
	want.Result.XStart = 0 // x fills y
	var file bytes.Buffer
	must(t, newEncoder(&file, testJob()).traces([]Trace{want}))
	d := newDecoder(&file, int64(file.Len()))
	d.version = formatVersion
	got, err := d.trace(0)
	must(t, err)
	if !reflect.DeepEqual(*got, want) {
		t.Errorf("got  %+v\nwant %+v", got.Result, want.Result)
	}

	want.Result.Shapes = want.Result.Shapes[:1]
	if newEncoder(&file, testJob()).traces([]Trace{want}) == nil {
		t.Error("a spike without a shape was stored")
	}
}

func TestModelsAreNeverMixed(t *testing.T) {
	dir := t.TempDir()
	finish(t, dir, firstJob(), Shard{0, 2})
	if _, err := OpenStore(t.Context(), dir, testJob(), Shard{0, 2}); !errors.Is(err, ErrOtherJob) {
		t.Errorf("appending: %v", err)
	}
	if _, err := Check(dir, testJob(), Shard{1, 2}); !errors.Is(err, ErrOtherJob) || !strings.Contains(err.Error(), "first release") {
		t.Errorf("another shard: %v", err)
	}
	finish(t, dir, testJob(), Shard{1, 2})
	if _, err := Join(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "shard 1/2 is from another job: it was made with a later model") {
		t.Errorf("merging: %v", err)
	}
}

func TestFollowFirstRelease(t *testing.T) {
	for _, c := range []struct {
		dir              string
		shard            Shard
		data             string
		replace, follows bool
	}{
		{"testdata", Whole, "abc", false, true},
		{"testdata", Whole, "abc", true, true},
		{"testdata", Whole, "other", false, true},
		{"testdata", Whole, "other", true, false},
		{"testdata", Shard{0, 2}, "abc", true, false},
		{"testdata/version2", Whole, "abc", false, false},
		{t.TempDir(), Whole, "abc", false, false},
	} {
		job := testJob()
		job.Version, job.Data = "v7", c.data
		FollowFirstRelease(c.dir, job, c.shard, c.replace)
		if job.FirstRelease != c.follows || (job.Version == "v1.0.0") != c.follows {
			t.Errorf("%+v: got %+v", c, job)
		}
	}
}
