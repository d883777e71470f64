//go:build slurm

package slurm

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A backslash changes how Slurm reads a log's name, so it has a test of its own.
func TestSlurmLogsInFolderWithBackslash(t *testing.T) {
	if os.Getenv("DECON_PRIVATE_SLURM") == "" {
		t.Fatal("run this through .ci/slurm, which starts a private Slurm")
	}
	chain := echoChain(t, awkward+`\x`)
	chain.Options = append(chain.Options, "--quiet")
	ids, err := chain.Submit(t.Context(), os.Stderr)
	if err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(100 * time.Millisecond) {
		if log, _ := os.ReadFile(filepath.Join(chain.Logs, "last-"+ids[2].Number+".log")); strings.Contains(string(log), "["+awkward+"]") {
			break
		} else if time.Now().After(deadline) {
			t.Fatalf("the last job's log holds %q", log)
		}
	}
	if log := read(t, chain.Logs, "array-"+ids[1].Number+"-2.log"); log != "[--shard=2/3]["+awkward+"]" {
		t.Errorf("task 2's log holds %q", log)
	}
}
