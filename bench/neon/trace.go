package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/decon/decon/kernel"
)

// block is instructions that run one after another, as qemu translates them.
type block struct {
	function string
	words    []uint32
}

// trace is the blocks that ran, in their order.
type trace []*block

// mark shows in qemu's log where a trace begins or ends.
//
//go:noinline
func mark() {}

// The log names threads by number, and only the first is traced.
func init() { runtime.LockOSThread() }

// runBetweenMarks does each job by the rival and then by NEON.
func (c comparison) runBetweenMarks() error {
	debug.SetGCPercent(-1)
	for _, j := range c.jobs {
		for _, b := range []kernel.Backend{c.rival, kernel.NEON} {
			op, err := j.on(b).Prepare()
			if err == nil {
				err = op() // the first call may grow the stack, or link a library
			}
			mark()
			for i := 0; i < max(1, j.calls) && err == nil; i++ {
				err = op()
			}
			mark()
			if err != nil {
				return fmt.Errorf("%s on %v: %w", j.name, b, err)
			}
		}
	}
	return nil
}

// record builds this command for arm64, and returns the traces of its run under qemu
// with the given arguments.
func record(args []string, openBLAS bool) ([]trace, error) {
	dir, err := os.MkdirTemp("", "neon")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	program, tags, cgo := filepath.Join(dir, "neon"), "", "CGO_ENABLED=0"
	if openBLAS {
		tags, cgo = "openblas", "CGO_ENABLED=1"
	}
	build := exec.Command("go", "build", "-tags", tags, "-o", program, "github.com/decon/decon/bench/neon")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CC=aarch64-linux-gnu-gcc", cgo)
	if _, err := output(build, ""); err != nil {
		return nil, err
	}

	qemu := exec.Command("qemu-aarch64-static",
		append([]string{"-cpu", "neoverse-n1", "-d", "in_asm,exec,nochain", "-D", "/dev/stdout", program, "-traced"}, args...)...)
	qemu.Env, qemu.Stderr = append(os.Environ(), "GODEBUG=asyncpreemptoff=1", "OPENBLAS_NUM_THREADS=1"), os.Stderr
	log, err := qemu.StdoutPipe()
	if err == nil {
		err = qemu.Start()
	}
	if err != nil {
		return nil, err
	}
	traces, err := readLog(log)
	log.Close() // which ends qemu, if the log was not read to its end
	return traces, errors.Join(err, qemu.Wait())
}

// readLog returns the first thread's traces between pairs of marks. The log lists a block
// once, when it is translated, and then names its address each time that it runs:
//
//	IN: main.f
//	0x0007fe40:  f94003e0  ldr      x0, [sp]
//
//	Trace 0: 0x7f4150000200 [0000000001009331/000000000007fe40/00000001/00000200] main.f
//
// So slow a run is often preempted. What Go's scheduler then does is left out.
func readLog(log io.Reader) (traces []trace, _ error) {
	blocks, listed, inside, scheduling := map[uint64]*block{}, new(block), false, false
	lines := bufio.NewScanner(log)
	lines.Buffer(make([]byte, 1<<16), 1<<16)
	for lines.Scan() {
		line := lines.Bytes()
		switch {
		case bytes.HasPrefix(line, []byte("Trace 0:")):
			switch function := string(line[bytes.LastIndexByte(line, ' ')+1:]); {
			case function == "main.mark":
				if inside = !inside; inside {
					traces = append(traces, nil)
				}
			case strings.HasPrefix(function, "runtime.morestack"), function == "runtime.mcall":
				scheduling = true
			case scheduling:
				scheduling = function != "gogo"
			case inside:
				_, rest, _ := bytes.Cut(line, []byte("/"))
				digits, _, _ := bytes.Cut(rest, []byte("/"))
				address, err := strconv.ParseUint(string(digits), 16, 64)
				if err != nil || blocks[address] == nil {
					return nil, fmt.Errorf("qemu's log does not list the instructions of %q", line)
				}
				traces[len(traces)-1] = append(traces[len(traces)-1], blocks[address])
			}
		case bytes.HasPrefix(line, []byte("IN:")):
			listed = &block{function: string(bytes.TrimSpace(line[3:]))}
		case bytes.HasPrefix(line, []byte("0x")):
			var address uint64
			var word uint32
			if _, err := fmt.Sscanf(string(line), "0x%x: %x", &address, &word); err != nil {
				return nil, fmt.Errorf("qemu's log has %q: %w", line, err)
			}
			if len(listed.words) == 0 {
				blocks[address] = listed
			}
			listed.words = append(listed.words, word)
		}
	}
	return traces, lines.Err()
}

func (t trace) instructions() (n int) {
	for _, b := range t {
		n += len(b.words)
	}
	return n
}

// sample returns a trace's instructions, or evenly spaced runs of them if they are more
// than runs times length.
func (t trace) sample(runs, length int) (words []uint32) {
	period, at := max(length, (t.instructions()+runs-1)/runs), 0
	for _, b := range t {
		for _, word := range b.words {
			if at%period < length {
				words = append(words, word)
			}
			at++
		}
	}
	return words
}

// innerLoop returns the commonest way from the busiest block back to itself, or nil if
// no block runs twice.
func (t trace) innerLoop() (loop trace) {
	runs, busiest, most := map[*block]int{}, (*block)(nil), 0
	for _, b := range t {
		if runs[b]++; runs[b] > 1 && runs[b]*len(b.words) > most {
			busiest, most = b, runs[b]*len(b.words)
		}
	}
	byLength, last := map[int]int{}, -1
	for i, b := range t {
		if b != busiest {
			continue
		}
		if last >= 0 {
			if byLength[i-last]++; byLength[i-last] > byLength[len(loop)] {
				loop = t[last:i]
			}
		}
		last = i
	}
	return loop
}
