// Package atomicfile writes files that appear whole or not at all.
//
// The content goes to a hidden temporary file beside the target, which is synced
// and then renamed over it. After any error, a full disk included, the earlier
// file is untouched and the temporary one is gone. One that a killed process left
// is removed by the next writer in that directory: at once on the same host, and
// after a day from another host or on Windows.
//
// A new file gets the permissions that os.Create would give it. A replaced one keeps
// its own, and its owner and group as far as the writer may set them. A symbolic
// link is followed and kept. A target that is not a regular file, such as a device
// or a pipe, is refused.
//
// A File is for one goroutine. Several may aim at one path: the last to commit wins.
package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	bufferSize = 64 << 10
	maxLinks   = 255
)

var (
	errNotRegular = errors.New("not a regular file")
	errLinkLoop   = errors.New("too many symbolic links")
)

// Write replaces the file at path with what fill writes. The writer is buffered.
// An error from fill is returned as it is.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if err := fill(f); err != nil {
		return err
	}
	return f.Commit()
}

// Check returns the error, if any, that starting to write path would meet now, a full
// disk included. It leaves the file at path as it is.
func Check(path string) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	_, err = f.temp.Write([]byte{0})
	return f.explain(err)
}

// File is the buffered, not yet visible content of a path.
type File struct {
	path   string     // as the caller named it
	target string     // with links followed
	temp   *temporary // nil after Commit or Abort
	buffer *bufio.Writer
}

// Create starts a file that Commit will put at path. Defer its Abort.
func Create(path string) (*File, error) {
	f := &File{path: path}
	if err := f.open(); err != nil {
		f.Abort()
		return nil, f.explain(err)
	}
	return f, nil
}

func (f *File) open() error {
	earlier, err := os.Stat(f.path)
	mode := fs.FileMode(0o666)
	switch {
	case err == nil && earlier.Mode().IsRegular():
		mode = 0o600 // private until it has the earlier file's group
	case err == nil:
		return errNotRegular
	case !errors.Is(err, fs.ErrNotExist) || f.path == "":
		return err
	}
	if f.target, err = followLinks(f.path); err != nil {
		return err
	}
	dir, _ := filepath.Split(f.target)
	if earlier != nil && !mayReplace(dir, earlier) {
		return fs.ErrPermission
	}
	removeAbandoned(dir)
	if f.temp, err = createTemporary(dir, mode); err != nil {
		return err
	}
	if earlier != nil {
		mode = earlier.Mode().Perm()
		if !copyOwner(f.temp.File, earlier) {
			mode &= 0o707 | mode<<3 // another group gets no more than everyone had
		}
		_ = f.temp.Chmod(mode) // not every file system has modes
	}
	f.buffer = bufio.NewWriterSize(f.temp, bufferSize)
	return nil
}

// followLinks returns the file that path names, which need not exist. It cleans
// no path, because ".." after a linked directory is not lexical.
func followLinks(path string) (string, error) {
	for range maxLinks {
		if info, _ := os.Lstat(path); info == nil || info.Mode()&fs.ModeSymlink == 0 {
			return path, nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			return "", err
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(next) {
			next = dir + next
		}
		path = next
	}
	return "", errLinkLoop
}

// Write adds p to the content. Once it has failed, so does Commit.
func (f *File) Write(p []byte) (int, error) {
	if f.temp == nil {
		return 0, f.explain(fs.ErrClosed)
	}
	n, err := f.buffer.Write(p)
	return n, f.explain(err)
}

// Commit makes the content durable and puts it at the path. If it fails, it aborts.
func (f *File) Commit() error {
	if f.temp == nil {
		return f.explain(fs.ErrClosed)
	}
	defer f.Abort()
	for _, step := range []func() error{f.buffer.Flush, f.temp.Sync, f.temp.Close, f.rename} {
		if err := step(); err != nil {
			return f.explain(err)
		}
	}
	f.temp.unlock()
	f.temp = nil

	// Windows and some network file systems cannot sync a directory. The file is in
	// place by now, so that is no failure.
	parent, _ := filepath.Split(f.target)
	if dir, err := os.Open(parent + "."); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

func (f *File) rename() error {
	if info, err := os.Stat(f.target); err == nil && !info.Mode().IsRegular() {
		return errNotRegular
	}
	return os.Rename(f.temp.Name(), f.target)
}

// Abort discards the content. After Commit or Abort it does nothing.
func (f *File) Abort() {
	if f.temp != nil {
		_ = f.temp.Close()
		f.temp.unlock()
		_ = os.Remove(f.temp.Name())
		f.temp = nil
	}
}

// explain names the caller's path in err, in place of the temporary file's.
func (f *File) explain(err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: f.path, Err: err}
}
