package memory

import (
	"strings"
	"testing"
	"testing/fstest"
)

const (
	version2 = "30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
	version1 = "32 31 0:29 / /cpu rw - cgroup cgroup rw,cpu\n35 31 0:32 / /my\\040groups rw - cgroup cgroup rw,blkio,memory\n"
)

func machine(files map[string]string) fstest.MapFS {
	root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:   2000000 kB\nMemFree: 1 kB\n")}}
	for name, text := range files {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return root
}

func TestTheLeastLimitIsFound(t *testing.T) {
	const live, idle = 100, 30
	type files = map[string]string
	for name, c := range map[string]struct {
		files files
		bytes int64
		words string
	}{
		"no limit": {files{
			"proc/self/cgroup": "0::/\n", "proc/self/mountinfo": version2, "sys/fs/cgroup/memory.max": "max\n",
			"proc/self/limits": "Max address space   unlimited   unlimited   bytes\n",
		}, 2048e6 - live, "machine"},
		"a Slurm job, whose limit is on an ancestor": {files{
			"proc/self/cgroup": "0::/slurm/job_7/step_0\n", "proc/self/mountinfo": version2,
			"sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max\n", "sys/fs/cgroup/slurm/job_7/memory.max": "5000\n",
			"sys/fs/cgroup/slurm/memory.max": "9000\n", "sys/fs/cgroup/slurm/job_8/memory.max": "200\n",
		}, 5000 - live, "job"},
		"version 1 beside version 2": {files{
			"proc/self/cgroup": "4:blkio,memory:/a:b\n1:cpu:/c\n0::/\n", "proc/self/mountinfo": version1 + version2,
			"my groups/a:b/memory.limit_in_bytes": "4000\n", "my groups/memory.limit_in_bytes": "9223372036854771712\n",
			"cpu/a:b/memory.limit_in_bytes": "200\n", "my groups/c/memory.limit_in_bytes": "200\n",
		}, 4000 - live, "job"},
		"a container that is shown only its own group": {files{
			"proc/self/cgroup": "4:memory:/docker/f00/app\n", "proc/self/mountinfo": "35 31 0:32 /docker/f00 /m ro - cgroup cgroup rw,memory\n",
			"m/memory.limit_in_bytes": "7000\n", "m/app/memory.limit_in_bytes": "3000\n",
		}, 3000 - live, "container"},
		"a group outside the mount, with a namesake inside": {files{
			"proc/self/cgroup": "4:memory:/app\n", "proc/self/mountinfo": "35 31 0:32 /docker/f00 /m ro - cgroup cgroup rw,memory\n",
			"m/memory.limit_in_bytes": "7000\n", "m/app/memory.limit_in_bytes": "3000\n",
		}, 7000 - live, "container"},
		"a mount above the namespace": {files{
			"proc/self/cgroup": "0::/\n", "proc/self/mountinfo": "30 22 0:26 /../.. /m rw - cgroup2 none rw\n", "m/memory.max": "6000\n",
		}, 6000 - live, "container"},
		"ulimit -v": {files{
			"proc/self/limits": "Max address space   2000000000   unlimited   bytes\n", "proc/self/status": "VmPeak:\t9 kB\nVmSize:\t 1000000 kB\n",
		}, 976e6 + idle - spareAddresses - 2*spareAddressesPerThread, "ulimit -v"},
		"a ulimit -d that is used up": {files{
			"proc/self/limits": "Max data size   1000   1000   bytes\n", "proc/self/status": "VmData:\t5 kB\n",
		}, 0, "ulimit -d"},
	} {
		if got := available(machine(c.files), live, idle, 2); got.Bytes != c.bytes || !strings.Contains(got.Source, c.words) {
			t.Errorf("%s: got %+v, want %d", name, got, c.bytes)
		}
	}
}

func FuzzCgroups(f *testing.F) {
	f.Add("4:memory:/a/b\n0::/../c\n", version1+version2)
	f.Fuzz(func(t *testing.T, groups, mounts string) {
		if got := available(machine(map[string]string{"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}), 0, 0, 1); got.Bytes != 2048e6 {
			t.Errorf("without a file that holds a limit, got %+v", got)
		}
	})
}
