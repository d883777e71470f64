package parallel

import (
	"context"
	"slices"
	"testing"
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
