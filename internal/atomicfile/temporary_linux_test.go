package atomicfile

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

func temporaries(t *testing.T, path string) []string {
	t.Helper()
	names, err := filepath.Glob(filepath.Join(filepath.Dir(path), ".decon-*"))
	check(t, err)
	return names
}

func makeIdle(t *testing.T, path string) {
	t.Helper()
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(-2*maxIdle)))
}

func TestTemporaryFileLastsAsLongAsItsWriter(t *testing.T) {
	if path := os.Getenv("ATOMICFILE_WRITER"); path != "" {
		check(t, Write(path, func(io.Writer) error {
			fmt.Println("writing")
			_, err := io.ReadAll(os.Stdin)
			return err
		}))
		return
	}
	path := earlierFile(t)
	writer := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	writer.Env = append(os.Environ(), "ATOMICFILE_WRITER="+path)
	_, err := writer.StdinPipe()
	check(t, err)
	output, err := writer.StdoutPipe()
	check(t, err)
	check(t, writer.Start())
	if line, _ := bufio.NewReader(output).ReadString('\n'); line != "writing\n" {
		t.Fatalf("the writer says %q", line)
	}

	makeIdle(t, temporaries(t, path)[0])
	check(t, Write(path, text("new")))
	if left := temporaries(t, path); len(left) != 1 {
		t.Errorf("beside a live writer: got %v, want its file", left)
	}
	check(t, os.Chtimes(temporaries(t, path)[0], time.Time{}, time.Now()))
	check(t, writer.Process.Kill())
	_ = writer.Wait()
	check(t, Write(path, text("newer")))
	wantAlone(t, path, "newer")
}

func TestWhichUnlockedFilesAreRemoved(t *testing.T) {
	stem := ".decon-" + strings.Repeat("A", 26)
	for _, c := range []struct {
		name          string
		idle, removed bool
	}{
		{stem + "-" + hostTag() + ".tmp", false, true},
		{stem + "-00000000.tmp", false, false},
		{stem + "-00000000.tmp", true, true},
		{stem + ".tmp", false, false},
		{stem + ".tmp", true, true},
		{".decon-notes.tmp", true, false},
		{stem + ".tmp.copy", true, false},
	} {
		path := earlierFile(t)
		other := filepath.Join(filepath.Dir(path), c.name)
		check(t, os.WriteFile(other, nil, 0o666))
		if c.idle {
			makeIdle(t, other)
		}
		check(t, Write(path, text("new")))
		if removed := len(temporaries(t, path)) == 0; removed != c.removed {
			t.Errorf("%+v: removed is %v", c, removed)
		}
	}
}

// Commit closes the file before it renames it.
func TestClosedFileIsStillSpared(t *testing.T) {
	path := earlierFile(t)
	f, err := Create(path)
	check(t, err)
	defer f.Abort()
	check(t, f.temp.Close())
	check(t, Check(path))
	check(t, f.rename())
}

func TestConcurrentWritersAllSucceed(t *testing.T) {
	path := earlierFile(t)
	var writers sync.WaitGroup
	for range 8 {
		writers.Go(func() {
			for range 25 {
				if err := Write(path, text("new")); err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
	wantAlone(t, path, "new")
}
