package run

import (
	"fmt"
	"time"

	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/parallel"
)

// saver keeps a checkpoint close to the state of a run's jobs. A nil one does nothing.
type saver struct {
	file  *checkpoint.File
	every time.Duration
	jobs  []*job

	exists bool          // the file holds some state of the jobs
	stale  bool          // the jobs have moved on from it
	last   time.Time     // of the last save that was tried
	cost   time.Duration // of that save
}

func (s *saver) transfer(a *checkpoint.Archive) {
	for _, j := range s.jobs {
		j.transfer(a)
	}
}

// resume loads the file, if there is one.
func (s *saver) resume() (err error) {
	if s == nil {
		return nil
	}
	s.exists, err = s.file.Load(s.transfer)
	s.stale, s.last = !s.exists, time.Now()
	return err
}

// check reports a path that cannot be written. It belongs before the first work, and
// not with resume: a finished run's file need only be readable.
func (s *saver) check() error {
	if s == nil {
		return nil
	}
	return s.file.Check()
}

// moved notes some work on the jobs that took so long, and saves them if that is due.
// Only the failure of the very first save ends the run. Later ones are tried again.
func (s *saver) moved(took time.Duration) error {
	if s == nil {
		return nil
	}
	s.stale = true
	// An iteration too slow to wait for leaves nothing to save when the run is cancelled.
	// Such a run saves ahead of time, as often as a twentieth of its time allows.
	since := time.Since(s.last)
	if !s.exists || since >= s.every || took > parallel.Grace && since > 20*s.cost {
		if err := s.flush(); !s.exists {
			return err
		}
	}
	return nil
}

// flush saves the jobs, unless the file holds them already.
func (s *saver) flush() error {
	if s == nil || !s.stale {
		return nil
	}
	began := time.Now()
	err := s.file.Save(s.transfer)
	s.exists, s.stale = s.exists || err == nil, err != nil
	s.last, s.cost = time.Now(), time.Since(began)
	return err
}

// explain adds to a context's error where the run can go on from.
func (s *saver) explain(cancelled error) error {
	if s == nil || !s.exists || cancelled == nil {
		return cancelled
	}
	return fmt.Errorf("%w; the run's state is in %s", cancelled, s.file.Path)
}
