//go:build !unix || aix || solaris

package atomicfile

import (
	"io/fs"
	"os"
	"runtime"
)

const hasLocks = false

func lock(*os.File) (unlock func(), err error) { return func() {}, nil }

// removeUnlocked relies on Windows, which refuses to remove a file that a writer has open.
func removeUnlocked(path string) {
	if runtime.GOOS == "windows" {
		_ = os.Remove(path)
	}
}

func copyOwner(*os.File, fs.FileInfo) bool { return true }

func mayReplace(string, fs.FileInfo) bool { return true }
