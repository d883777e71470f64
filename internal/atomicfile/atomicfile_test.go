package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

// earlierFile returns the path of a file that holds "old", alone in its directory.
func earlierFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "result")
	check(t, os.WriteFile(path, []byte("old"), 0o666))
	return path
}

// wantAlone checks the content at path, and that no temporary file is left beside it.
func wantAlone(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	check(t, err)
	entries, err := os.ReadDir(filepath.Dir(path))
	check(t, err)
	if string(got) != want || len(entries) != 1 {
		t.Errorf("got %.20q among %v, want %.20q alone", got, entries, want)
	}
}

func TestContentAppearsAtCommit(t *testing.T) {
	path, content := earlierFile(t), strings.Repeat("new", bufferSize)
	f, err := Create(path)
	check(t, err)
	check(t, text(content)(f))
	check(t, text("end")(f))
	if got, _ := os.ReadFile(path); string(got) != "old" {
		t.Errorf("before Commit the file holds %.20q", got)
	}
	check(t, f.Commit())
	f.Abort()
	wantAlone(t, path, content+"end")
}

func TestAbortIsFinal(t *testing.T) {
	path := earlierFile(t)
	f, err := Create(path)
	check(t, err)
	check(t, text("new")(f))
	f.Abort()
	for _, err := range []error{text("more")(f), f.Commit()} {
		if !errors.Is(err, fs.ErrClosed) {
			t.Errorf("got %v, want ErrClosed", err)
		}
	}
	wantAlone(t, path, "old")
}

func TestFailedFillKeepsTheEarlierFile(t *testing.T) {
	path := earlierFile(t)
	err := Write(path, func(w io.Writer) error { return errors.Join(text("new")(w), io.ErrUnexpectedEOF) })
	if !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v, want the error of fill", err)
	}
	wantAlone(t, path, "old")

	defer func() {
		if recover() == nil {
			t.Error("the panic of fill was swallowed")
		}
		wantAlone(t, path, "old")
	}()
	_ = Write(path, func(io.Writer) error { panic("fill") })
}

func TestBareAndLongNames(t *testing.T) {
	t.Chdir(t.TempDir())
	name := strings.Repeat("n", 250)
	check(t, Write(name, text("new")))
	wantAlone(t, name, "new")
}

func TestErrorsNameTheTarget(t *testing.T) {
	dir := t.TempDir()
	for path, cause := range map[string]error{
		dir:                              errNotRegular,
		filepath.Join(dir, "no", "file"): fs.ErrNotExist,
		"":                               fs.ErrNotExist,
	} {
		for _, err := range []error{Check(path), Write(path, text("new"))} {
			if !errors.Is(err, cause) || !strings.HasPrefix(err.Error(), "write "+path+": ") {
				t.Errorf("%q: got %v, want %v", path, err, cause)
			}
		}
	}
}
