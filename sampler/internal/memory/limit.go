// Package memory finds how much memory a call may take, and keeps its garbage within that.
package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
)

// Limit is a number of bytes, and the words for what sets it.
type Limit struct {
	Bytes  int64
	Source string // completes "it needs 9 GB of memory, and ... 8 GB"
}

// Available returns the least of what the machine, the process's control groups and its
// resource limits leave for a call on so many threads. Where Linux's figures cannot be
// read, it returns 2 GB on 32 bits and 256 GB on 64.
func Available(threads int) Limit {
	idle := metric("/memory/classes/heap/free:bytes") + metric("/memory/classes/heap/released:bytes")
	return available(os.DirFS("/"), metric("/gc/heap/live:bytes"), idle, threads)
}

func metric(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// Address space that is mapped but hardly used: the heap grows by arenas of 64 MB, and
// under cgo a new thread brings a stack and an arena of malloc's.
const spareAddresses, spareAddressesPerThread = 128 << 20, 80 << 20

// available is Available under a given root, for a heap with so many bytes live and idle.
func available(root fs.FS, live, idle int64, threads int) Limit {
	limit := Limit{math.MaxInt, "this build can address"}
	lower := func(bytes int64, source string) {
		if bytes < limit.Bytes {
			limit = Limit{max(bytes, 0), source}
		}
	}
	if kB, ok := number(root, "proc/meminfo", "MemTotal:"); ok {
		lower(1024*kB-live, "this machine has")
	} else {
		lower(256e9, "this machine is taken to have")
	}
	for _, file := range cgroupLimitFiles(root) {
		if bytes, ok := number(root, file, ""); ok {
			lower(bytes-live, "the limit of this job or container leaves")
		}
	}
	for _, r := range []struct {
		limit, used, flag string
		spare             int64
	}{
		{"Max address space", "VmSize:", "-v", spareAddresses + int64(threads)*spareAddressesPerThread},
		{"Max data size", "VmData:", "-d", spareAddresses},
	} {
		if bytes, ok := number(root, "proc/self/limits", r.limit); ok {
			kB, _ := number(root, "proc/self/status", r.used)
			lower(bytes-1024*kB+idle-r.spare, "ulimit "+r.flag+" leaves")
		}
	}
	return limit
}

// number returns the first word after a label that begins a line of a file, if it is a number.
func number(root fs.FS, file, label string) (n int64, ok bool) {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		rest, found := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); found && len(words) > 0 {
			n, err := strconv.ParseInt(words[0], 10, 64)
			return n, err == nil && n >= 0
		}
	}
	return 0, false
}

// cgroupLimitFiles lists where the memory limits of the process's control group and of its
// ancestors would be, in version 1 and version 2. It joins two files of Linux's:
//
//	/proc/self/cgroup     ID:CONTROLLERS:GROUP, with no controllers for version 2
//	/proc/self/mountinfo  ID PARENT DEVICE TOP-GROUP MOUNT-POINT ... - TYPE SOURCE OPTIONS
func cgroupLimitFiles(root fs.FS) (files []string) {
	hasMemory := func(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }
	groups := map[string]string{} // by the type of file system
	text, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		switch f := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3); {
		case len(f) == 3 && f[1] == "":
			groups["cgroup2"] = f[2]
		case len(f) == 3 && hasMemory(f[1]):
			groups["cgroup"] = f[2]
		}
	}
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace
	text, _ = fs.ReadFile(root, "proc/self/mountinfo")
	for line := range strings.Lines(string(text)) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 3 {
			continue
		}
		name := "memory.max"
		if system[0] == "cgroup" && hasMemory(system[2]) {
			name = "memory.limit_in_bytes"
		} else if system[0] != "cgroup2" {
			continue
		}
		// A container may be shown only its own group, under a name that is not the mount's.
		below, inside := strings.CutPrefix(groups[system[0]]+"/", strings.TrimSuffix(unescape(mount[3]), "/")+"/")
		if !inside {
			below = ""
		}
		for group := path.Clean("/" + below); ; group = path.Dir(group) {
			files = append(files, path.Join(".", unescape(mount[4]), group, name))
			if group == "/" {
				break
			}
		}
	}
	return files
}
