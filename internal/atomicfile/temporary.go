package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"regexp"
	"time"
)

// A temporary file is named .decon-RANDOM-HOST.tmp, and is locked for as long as its
// writer lives. Some network file systems keep their locks to one host, so another
// host's file counts as abandoned only when it has also lain untouched for maxIdle.
// The same holds for a name without a host, whose writer takes no lock.
var temporaryName = regexp.MustCompile(`^\.decon-[A-Z2-7]{26,}(?:-([0-9a-f]{8}))?\.tmp$`)

const maxIdle = 24 * time.Hour

var errLocked = errors.New("another process locks every new file")

// temporary is a file that removeAbandoned spares, even after Close, until unlock.
type temporary struct {
	*os.File
	unlock func()
}

// createTemporary makes a temporary file in dir, which is empty or ends in a separator.
func createTemporary(dir string, mode fs.FileMode) (*temporary, error) {
	for range 100 {
		name := dir + ".decon-" + rand.Text() + "-" + hostTag() + ".tmp"
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		if err != nil {
			return nil, err
		}
		// Until the lock is taken, another writer can mistake the file for an abandoned one.
		unlock, err := lock(file)
		if err == nil {
			if _, err = os.Lstat(name); err == nil {
				return &temporary{file, unlock}, nil
			}
			unlock()
		}
		_ = file.Close()
		_ = os.Remove(name)
		if !errors.Is(err, errLocked) && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return nil, errLocked
}

func hostTag() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(host)))
}

// removeAbandoned removes from dir the temporary files of writers that died, as far as it can.
func removeAbandoned(dir string) {
	listing, err := os.Open(dir + ".")
	if err != nil {
		return
	}
	names, _ := listing.Readdirnames(0)
	_ = listing.Close()
	for _, name := range names {
		match := temporaryName.FindStringSubmatch(name)
		if match == nil {
			continue
		}
		info, err := os.Lstat(dir + name)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		if hasLocks && match[1] == hostTag() || time.Since(info.ModTime()) > maxIdle {
			removeUnlocked(dir + name)
		}
	}
}
