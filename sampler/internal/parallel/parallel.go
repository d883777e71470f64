// Package parallel spreads numbered tasks over threads. It knows nothing of the model.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// Pool runs rounds of tasks on a fixed set of threads, each with a workspace W of its
// own. A round allocates nothing. The zero Pool is ready for Start.
type Pool[W any] struct {
	workspaces []W
	abandon    context.Context // once it is done, tasks are skipped

	task    func(w W, i int)
	tasks   int64
	next    atomic.Int64
	wake    chan struct{}
	working sync.WaitGroup // helpers in the present round
	helpers sync.WaitGroup
}

// Start gives the first workspace to the calling goroutine, and starts a helper for each
// of the others. Stop must follow.
func (p *Pool[W]) Start(abandon context.Context, workspaces []W) {
	p.abandon, p.workspaces = abandon, workspaces
	if len(workspaces) == 1 {
		return
	}
	p.wake = make(chan struct{}, len(workspaces))
	for _, w := range workspaces[1:] {
		p.helpers.Go(func() {
			for range p.wake {
				p.work(w)
				p.working.Done()
			}
		})
	}
}

// Stop ends the helpers.
func (p *Pool[W]) Stop() {
	if len(p.workspaces) > 1 {
		close(p.wake)
		p.helpers.Wait()
	}
}

// Each runs task for i from 0 to n-1, and returns when all are done. A task that
// captures variables is allocated, so pass its arguments through the workspace.
func (p *Pool[W]) Each(n int, task func(w W, i int)) {
	helpers := min(len(p.workspaces), n) - 1
	if helpers <= 0 {
		for i := 0; i < n && p.abandon.Err() == nil; i++ {
			task(p.workspaces[0], i)
		}
		return
	}
	p.task, p.tasks = task, int64(n)
	p.next.Store(0)
	p.working.Add(helpers)
	for range helpers {
		p.wake <- struct{}{}
	}
	p.work(p.workspaces[0])
	p.working.Wait()
}

func (p *Pool[W]) work(w W) {
	for i := p.next.Add(1) - 1; i < p.tasks && p.abandon.Err() == nil; i = p.next.Add(1) - 1 {
		p.task(w, int(i))
	}
}

// Do runs task for i from 0 to n-1, each on a thread of its own, the first on the caller's.
func Do(n int, task func(i int)) {
	var others sync.WaitGroup
	for i := 1; i < n; i++ {
		others.Go(func() { task(i) })
	}
	task(0)
	others.Wait()
}

// Share returns the i-th of n nearly equal parts.
func Share[T any](all []T, i, n int) []T { return all[i*len(all)/n : (i+1)*len(all)/n] }

// Grace is how long Await waits for a task after a cancellation.
const Grace = 300 * time.Millisecond

// Await runs a task, and reports whether it returned. One factorisation can take seconds,
// and cannot be interrupted. So a task that is still running Grace after ctx is done is left
// to end by itself, and the caller must not touch its memory again.
func Await(ctx context.Context, task func()) bool {
	if ctx.Done() == nil {
		task()
		return true
	}
	returned := make(chan struct{})
	go func() {
		defer close(returned)
		task()
	}()
	select {
	case <-returned:
		return true
	case <-ctx.Done():
	}
	select {
	case <-returned:
		return true
	case <-time.After(Grace):
		return false
	}
}
