package survey

import (
	"errors"
	"strings"
	"testing"
)

// wantMakers checks the back end that dir's outputs would name, and the one in each
// trace's warning, if any.
func wantMakers(t *testing.T, dir, named string, makers ...string) {
	t.Helper()
	job, traces, err := load(t.Context(), dir)
	must(t, err)
	if job.Kernels() != named {
		t.Errorf("the job names %s, want %s", job.Kernels(), named)
	}
	for i, trace := range []Trace{traces[0], traces[2]} { // trace 1 has no result
		added := trace.Result.Warnings[1:]
		if makers[i] == "" && len(added) != 0 ||
			makers[i] != "" && (len(added) != 1 || added[0].Code != backendChanged || !strings.Contains(added[0].Message, "made with back end "+makers[i])) {
			t.Errorf("trace %d warns %v, want %q", trace.Index, added, makers[i])
		}
	}
}

func onARM() *Job {
	job := testJob()
	job.Arch, job.Backend = "arm64", "neon"
	return job
}

func TestShardsOfSeveralBackEndsJoin(t *testing.T) {
	dir := t.TempDir()
	for i, job := range []*Job{onARM(), testJob(), testJob()} {
		_, err := Check(dir, job, Shard{i, 3})
		must(t, err)
		finish(t, dir, job, Shard{i, 3})
	}
	must(t, Clear(dir, testJob(), 3))
	wantMakers(t, dir, "go on amd64", "neon on arm64", "")
}

func TestShardGoesOnWithAnotherBackEnd(t *testing.T) {
	dir := t.TempDir()
	store, err := OpenStore(t.Context(), dir, testJob(), Whole)
	must(t, err)
	must(t, errors.Join(store.Append(testTraces(testJob())[:1]), store.Close()))
	if had := finish(t, dir, onARM(), Whole); had != 1 {
		t.Errorf("%d traces were kept", had)
	}
	wantMakers(t, dir, "go on amd64", "", "neon on arm64")
}
