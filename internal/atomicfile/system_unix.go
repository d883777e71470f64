//go:build unix && !aix && !solaris

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

const hasLocks = true

// lock holds a lock on file until unlock, through a descriptor of its own. On a file
// system without locks it succeeds, since removeUnlocked removes nothing there.
func lock(file *os.File) (unlock func(), err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := syscall.Dup(int(file.Fd()))
	if err != nil {
		return nil, err
	}
	syscall.CloseOnExec(fd)
	unlock = func() { _ = syscall.Close(fd) }
	if errors.Is(syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		unlock()
		return nil, errLocked
	}
	return unlock, nil
}

func removeUnlocked(path string) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return
	}
	if syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB) == nil {
		_ = os.Remove(path)
	}
	_ = file.Close()
}

// copyOwner gives file the owner and group of earlier, and reports whether it has the
// group. Only root can give a file away, but anyone can choose among their own groups.
func copyOwner(file *os.File, earlier fs.FileInfo) bool {
	uid, gid := owner(earlier)
	if file.Chown(uid, gid) == nil || file.Chown(-1, gid) == nil {
		return true
	}
	info, err := file.Stat()
	if err != nil {
		return false
	}
	_, has := owner(info)
	return has == gid
}

// mayReplace applies the rule of a sticky directory such as /tmp, where only root and
// the owner of the file or of the directory may rename over a file.
func mayReplace(dir string, earlier fs.FileInfo) bool {
	parent, err := os.Stat(dir + ".")
	if err != nil || parent.Mode()&fs.ModeSticky == 0 {
		return true
	}
	fileOwner, _ := owner(earlier)
	dirOwner, _ := owner(parent)
	user := os.Geteuid()
	return user == 0 || user == fileOwner || user == dirOwner
}

func owner(info fs.FileInfo) (uid, gid int) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid)
}
