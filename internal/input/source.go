package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// maxHeld is the most bytes of a pipe that are held in memory; more go to a temporary file.
const maxHeld = 1 << 20

// maxGunzipped is the most bytes that gzip may unpack into that file. Only tests change it.
var maxGunzipped int64 = 1 << 32

// A source is an open file or standard input.
type source struct {
	path      string
	r         io.Reader
	section   *io.SectionReader // nil for a pipe that has not been spooled
	stored    bool              // a file, so that no read waits
	unpacking bool              // r is what a gzip stream holds
	cleanup   []func() error
}

func openSource(path string) (*source, error) {
	s, f := &source{path: path}, os.Stdin
	if path != "-" {
		var err error
		if f, err = os.Open(path); err != nil {
			return nil, err
		}
		s.cleanup = append(s.cleanup, f.Close)
	}
	s.r = f
	info, err := f.Stat()
	if err != nil {
		return nil, s.fail(err)
	}
	if info.IsDir() {
		return nil, s.fail(errors.New("it is a directory"))
	}
	if info.Mode().IsRegular() {
		at, err := f.Seek(0, io.SeekCurrent) // a script may have read part of standard input
		if err != nil {
			return nil, s.fail(err)
		}
		s.section = io.NewSectionReader(f, at, max(info.Size()-at, 0))
		s.r, s.stored = s.section, true
	}
	return s, nil
}

// head returns the first bytes, and leaves them to be read again. Of a pipe it waits only until it has enough.
func (s *source) head(enough func([]byte) bool) ([]byte, error) {
	r := s.r
	if s.section != nil {
		r = io.NewSectionReader(s.section, 0, headSize)
	}
	head := make([]byte, 0, headSize)
	for len(head) < headSize && (s.stored || s.section != nil || !enough(head)) {
		n, err := r.Read(head[len(head):headSize])
		if head = head[:len(head)+n]; errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	if s.section == nil {
		s.r = io.MultiReader(bytes.NewReader(head), s.r)
	}
	return head, nil
}

// spool reads a pipe to its end, so that it can be read at any offset.
func (s *source) spool() error {
	if s.section != nil {
		return nil
	}
	held, err := io.ReadAll(io.LimitReader(s.r, maxHeld))
	if err != nil {
		return err
	}
	var r io.ReaderAt = bytes.NewReader(held)
	size := int64(len(held))
	if size == maxHeld {
		f, err := os.CreateTemp("", "decon-input-")
		if err != nil {
			return err
		}
		s.cleanup = append(s.cleanup, f.Close)
		if os.Remove(f.Name()) != nil { // where an open file can lose its name, not even a kill leaves it behind
			s.cleanup = append(s.cleanup, func() error { return os.Remove(f.Name()) })
		}
		all := io.MultiReader(bytes.NewReader(held), s.r)
		if s.unpacking {
			all = io.LimitReader(all, maxGunzipped+1)
		}
		if size, err = io.Copy(f, all); err != nil {
			return err
		}
		if s.unpacking && size > maxGunzipped {
			return fmt.Errorf("it unpacks to more than the limit of %d bytes: unpack it with gunzip first", maxGunzipped)
		}
		r = f
	}
	s.section = io.NewSectionReader(r, 0, size)
	s.r = s.section
	return nil
}

// wrap puts the name of the source before an error.
func (s *source) wrap(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == s.path {
		return err
	}
	if s.path == "-" {
		return fmt.Errorf("standard input: %w", err)
	}
	return fmt.Errorf("%s: %w", s.path, err)
}

// fail closes the source and returns err under its name.
func (s *source) fail(err error) error {
	_ = s.Close() // err is the one to tell
	return s.wrap(err)
}

// Close closes the file, and removes any temporary one.
func (s *source) Close() (err error) {
	for _, step := range s.cleanup {
		err = errors.Join(err, step())
	}
	s.cleanup = nil
	return err
}
