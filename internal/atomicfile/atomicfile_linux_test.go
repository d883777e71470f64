package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func mode(t *testing.T, path string) fs.FileMode {
	t.Helper()
	info, err := os.Lstat(path)
	check(t, err)
	return info.Mode()
}

// A limit on the size of files fails a write part-way, as a full disk does.
func TestFullDisk(t *testing.T) {
	for _, size := range []int{2000, 3 * bufferSize} {
		path := earlierFile(t)
		var limit syscall.Rlimit
		check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: limit.Max}))
		err := Write(path, func(w io.Writer) error {
			_ = text(strings.Repeat("n", size))(w) // Commit must fail even if this is ignored
			return nil
		})
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
		if !errors.Is(err, syscall.EFBIG) {
			t.Errorf("%d bytes: got %v, want EFBIG", size, err)
		}
		wantAlone(t, path, "old")
	}
}

func TestPermissions(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	path := filepath.Join(t.TempDir(), "result")
	for _, want := range []fs.FileMode{0o640, 0o600, 0o666} {
		if _, err := os.Stat(path); err == nil {
			check(t, os.Chmod(path, want))
		}
		check(t, Write(path, text("new")))
		if got := mode(t, path); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestPipeIsNeverReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	started, err := Create(path)
	check(t, err)
	check(t, syscall.Mkfifo(path, 0o600))
	for _, err := range []error{Write(path, text("new")), started.Commit()} {
		if !errors.Is(err, errNotRegular) || mode(t, path).Type() != fs.ModeNamedPipe {
			t.Errorf("got %v and mode %v, want a refusal and the pipe", err, mode(t, path))
		}
	}
}

func TestLinksAreFollowed(t *testing.T) {
	dir := t.TempDir()
	link, target := filepath.Join(dir, "link"), filepath.Join(dir, "store", "result")
	check(t, os.Mkdir(filepath.Dir(target), 0o777))
	check(t, os.Symlink("store/result", link))
	for _, content := range []string{"through a dangling link", "through a live one"} {
		check(t, Write(link, text(content)))
		wantAlone(t, target, content)
	}

	loop := filepath.Join(dir, "loop")
	check(t, os.Symlink("loop", loop))
	if err := Write(loop, text("new")); !errors.Is(err, syscall.ELOOP) {
		t.Errorf("got %v, want ELOOP", err)
	}
}
