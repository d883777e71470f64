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

func TestCheckSeesAFullDisk(t *testing.T) {
	path := earlierFile(t)
	var limit syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Max: limit.Max}))
	err := Check(path)
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	if !errors.Is(err, syscall.EFBIG) {
		t.Errorf("got %v, want EFBIG", err)
	}
	check(t, Check(path))
	wantAlone(t, path, "old")
}

// sharedFile makes "result" with the given owner, in a working directory that is open to all.
func sharedFile(t *testing.T, uid, gid int, dirMode fs.FileMode) {
	t.Chdir(filepath.Dir(earlierFile(t)))
	if err := os.Chown("result", uid, gid); err != nil {
		t.Skip("needs root:", err)
	}
	check(t, os.Chmod("result", 0o664))
	check(t, os.Chmod(".", dirMode))
}

// asUser runs do with the rights of uid, and root's groups.
func asUser(t *testing.T, uid int, do func() error) error {
	check(t, syscall.Seteuid(uid))
	defer func() { check(t, syscall.Seteuid(0)) }()
	return do()
}

func TestOwnerAndGroup(t *testing.T) {
	const author, colleague, team = 1001, 1002, 2001
	for _, c := range []struct {
		writer, dirGroup, group int
		wantOwner, wantGroup    int
		wantMode                fs.FileMode
	}{
		{0, 0, team, author, team, 0o664},
		{colleague, team, 0, colleague, 0, 0o664}, // a group of the writer's
		{colleague, 0, team, colleague, 0, 0o644}, // not one of the writer's
	} {
		sharedFile(t, author, c.group, 0o777|fs.ModeSetgid)
		check(t, os.Chown(".", 0, c.dirGroup))
		check(t, asUser(t, c.writer, func() error { return Write("result", text("new")) }))
		info, err := os.Stat("result")
		check(t, err)
		if uid, gid := owner(info); uid != c.wantOwner || gid != c.wantGroup || info.Mode() != c.wantMode {
			t.Errorf("%+v: got %d:%d and %v", c, uid, gid, info.Mode())
		}
	}
}

func TestCheckSeesMissingRights(t *testing.T) {
	const author, colleague = 1001, 1002
	for _, c := range []struct {
		dirMode fs.FileMode
		writer  int
		want    error
	}{
		{0o755, author, fs.ErrPermission},
		{0o777 | fs.ModeSticky, colleague, fs.ErrPermission},
		{0o777 | fs.ModeSticky, author, nil},
	} {
		sharedFile(t, author, 0, c.dirMode)
		if err := asUser(t, c.writer, func() error { return Check("result") }); !errors.Is(err, c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
		wantAlone(t, "result", "old")
	}
}
