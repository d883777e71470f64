package parallel

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestEachRunsEveryTaskOnceUntilAbandoned(t *testing.T) {
	for _, threads := range []int{1, 3} {
		ctx, abandon := context.WithCancel(t.Context())
		done := make([][]int, threads)
		var workspaces []*[]int
		for i := range done {
			workspaces = append(workspaces, &done[i])
		}
		var p Pool[*[]int]
		p.Start(ctx, workspaces)
		record := func(w *[]int, i int) { *w = append(*w, i) }
		p.Each(5, record)
		p.Each(2, record)
		abandon()
		p.Each(9, record)
		p.Stop()
		if got := slices.Sorted(slices.Values(slices.Concat(done...))); !slices.Equal(got, []int{0, 0, 1, 1, 2, 3, 4}) {
			t.Errorf("%d threads ran %v", threads, got)
		}
	}
}

func TestAwaitLeavesATaskThatDoesNotReturn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		if !Await(ctx, func() { time.Sleep(time.Hour) }) {
			t.Error("a task was left without a cancellation")
		}
		if !Await(ctx, func() { cancel(); time.Sleep(Grace / 2) }) {
			t.Error("a task was left that was about to return")
		}
		began := time.Now()
		if Await(ctx, func() { time.Sleep(time.Minute) }) || time.Since(began) > time.Second/2 {
			t.Errorf("a cancelled task was awaited for %v", time.Since(began))
		}
		time.Sleep(time.Minute)
	})
}
