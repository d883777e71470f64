package report

import (
	"errors"
	"slices"

	"github.com/decon/decon/cmd/decon/internal/survey"
)

// Writer takes every trace, in order, and is then closed.
type Writer interface {
	Add(*survey.Trace) error
	Close() error
}

type writerFuncs struct {
	add   func(*survey.Trace) error
	close func() error
}

func (w writerFuncs) Add(t *survey.Trace) error { return w.add(t) }
func (w writerFuncs) Close() error              { return w.close() }

// Tee returns a Writer that feeds them all. One that fails is dropped, unclosed,
// and the others go on. Close reports it, or Add when none is left.
func Tee(writers ...Writer) Writer { return &tee{writers: writers} }

type tee struct {
	writers []Writer
	err     error
}

func (t *tee) Add(trace *survey.Trace) error {
	t.writers = slices.DeleteFunc(t.writers, func(w Writer) bool {
		err := w.Add(trace)
		if err != nil {
			t.err = errors.Join(t.err, err)
		}
		return err != nil
	})
	if len(t.writers) > 0 {
		return nil
	}
	return t.err
}

func (t *tee) Close() error {
	for _, w := range t.writers {
		t.err = errors.Join(t.err, w.Close())
	}
	return t.err
}
