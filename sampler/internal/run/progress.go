package run

import (
	"sync"
	"time"
)

// progress reports the share of a run that is done. Work is counted in iterations over
// one sample. A nil progress reports nothing.
type progress struct {
	report func(float64)
	due    chan float64       // to the goroutine that reports
	shown  chan time.Duration // its answer: how long the report took
	ended  chan struct{}      // closed when it has stopped listening

	mu          sync.Mutex
	done, total float64
	counted     map[*job]float64 // of each job in done
	began       time.Time
	spent       time.Duration // in report
	reporting   bool
}

func newProgress(report func(float64), jobs []*job) *progress {
	if report == nil {
		return nil
	}
	p := &progress{
		report: report, due: make(chan float64), shown: make(chan time.Duration), ended: make(chan struct{}),
		counted: map[*job]float64{}, began: time.Now(),
	}
	for _, j := range jobs {
		p.total += j.workUntil(j.planned)
	}
	return p
}

// serve runs work, and meanwhile makes its reports on the calling goroutine, where a
// panic can be recovered. After one it calls cancel, and waits for work to return.
func (p *progress) serve(cancel func(), work func() error) (err error) {
	if p == nil {
		return work()
	}
	returned := make(chan struct{})
	go func() {
		defer close(returned)
		err = work()
	}()
	defer func() {
		cancel()
		close(p.ended)
		<-returned
	}()
	for {
		select {
		case done := <-p.due:
			began := time.Now()
			p.report(done)
			p.shown <- time.Since(began)
		case <-returned:
			if err == nil {
				p.report(1)
			}
			return err
		}
	}
}

// update counts the work that each of some jobs has done, and reports the total. It
// leaves the report out while reports have taken over a twentieth of the run's time.
func (p *progress) update(jobs []*job, done func(*job) float64) {
	if p == nil {
		return
	}
	const allowance = 50 * time.Millisecond
	p.mu.Lock()
	for _, j := range jobs {
		more := max(done(j)-p.counted[j], 0) // a second search starts from 0 again
		p.done, p.counted[j] = p.done+more, p.counted[j]+more
	}
	share, skip := min(p.done/p.total, 1), p.reporting || p.spent > allowance+time.Since(p.began)/20
	p.reporting = p.reporting || !skip
	p.mu.Unlock()
	if skip {
		return
	}

	var took time.Duration
	select {
	case p.due <- share:
		select {
		case took = <-p.shown:
		case <-p.ended:
		}
	case <-p.ended:
	}
	p.mu.Lock()
	p.spent, p.reporting = p.spent+took, false
	p.mu.Unlock()
}

// searchReporter returns the function that a job's search tells how far it is, or nil. It
// reports at most once an interval, so a short search is silent.
func (p *progress) searchReporter(j *job, interval time.Duration) func(share float64) {
	if p == nil {
		return nil
	}
	last, work := time.Now(), j.workUntil(0)
	return func(share float64) {
		if time.Since(last) >= interval {
			p.update([]*job{j}, func(*job) float64 { return share * work })
			last = time.Now()
		}
	}
}
