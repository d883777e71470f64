package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/kernel"
)

// cores lists LLVM's models, each with its peak in multiply-adds a cycle.
var cores = []struct {
	name, model string
	peak        float64
}{{"Neoverse N1", "neoverse-n1", 4}, {"Neoverse V2", "neoverse-v2", 8}, {"Apple", "apple-m1", 4}}

// llvm runs the tools of one version of LLVM.
type llvm int

func (l llvm) run(tool, input string, args ...string) (string, error) {
	return output(exec.Command(fmt.Sprintf("llvm-%s-%d", tool, l), args...), input)
}

func output(command *exec.Cmd, input string) (string, error) {
	var complaints strings.Builder
	command.Stdin, command.Stderr = strings.NewReader(input), &complaints
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%.2000s", command.Args[0], err, complaints.String())
	}
	return string(text), nil
}

func (l llvm) disassemble(words []uint32) (string, error) {
	var code strings.Builder
	for _, w := range words {
		fmt.Fprintln(&code, byte(w), byte(w>>8), byte(w>>16), byte(w>>24))
	}
	return l.run("mc", code.String(), "-disassemble", "-triple=aarch64", "-mcpu=neoverse-n1")
}

var totalCycles = regexp.MustCompile(`Total Cycles: +(\d+)`)

// cycles returns what a trace takes on each core, when it is run again and again.
func (l llvm) cycles(t trace) (cycles []float64, _ error) {
	const runs, length, least = 50, 2000, 10000 // instructions that are simulated
	words := t.sample(runs, length)
	source, err := l.disassemble(words)
	if err != nil {
		return nil, err
	}
	iterations := 1 + least/len(words)
	for _, core := range cores {
		summary, err := l.run("mca", source, "-mtriple=aarch64", "-mcpu="+core.model, fmt.Sprint("-iterations=", iterations),
			"-call-latency=1", "-skip-unsupported-instructions=lack-sched", "-all-views=false", "-summary-view")
		if err != nil {
			return nil, err
		}
		match := totalCycles.FindStringSubmatch(summary)
		if match == nil {
			return nil, fmt.Errorf("llvm-mca gives no total: %.200s", summary)
		}
		total, _ := strconv.ParseFloat(match[1], 64) // digits always parse
		cycles = append(cycles, total/float64(iterations*len(words))*float64(t.instructions()))
	}
	return cycles, nil
}

var arithmetic = regexp.MustCompile(`(?m)^\s*f(?:add|sub|mul|ml[as]|n?madd|n?msub)\s+([vd])`)

// operations counts the sums, products and multiply-adds in a source. A vector is two.
func operations(source string) (n int) {
	for _, match := range arithmetic.FindAllStringSubmatch(source, -1) {
		if n++; match[1] == "v" {
			n++
		}
	}
	return n
}

// loopRow describes the inner loop of a trace.
func (l llvm) loopRow(name string, t trace) ([]any, error) {
	loop := t.innerLoop()
	if loop == nil {
		return nil, fmt.Errorf("%s has no loop", name)
	}
	source, err := l.disassemble(loop.sample(1, loop.instructions()))
	if err != nil {
		return nil, err
	}
	function := strings.TrimSuffix(loop[0].function, ".abi0")
	row := []any{name, "`" + function[strings.LastIndex(function, ".")+1:] + "`", loop.instructions(), operations(source)}
	cycles, err := l.cycles(loop)
	for i, n := range cycles {
		row = append(row, fmt.Sprintf("%.1f, %.0f%%", n, 100*float64(operations(source))/n/cores[i].peak))
	}
	return row, err
}

// estimate passes the command's arguments on to its copy under qemu.
func (c comparison) estimate(l llvm, args []string) (string, error) {
	if _, err := l.run("mca", "", "-version"); err != nil {
		return "", err
	}
	traces, err := record(args, c.rival == kernel.OpenBLAS)
	if err != nil {
		return "", err
	}
	if len(traces) != 2*len(c.jobs) {
		return "", fmt.Errorf("qemu's log has %d traces, not %d", len(traces), 2*len(c.jobs))
	}
	calls := report.Table{
		Title:  "Whole calls",
		Note:   fmt.Sprintf("Estimated cycles of `%v` over those of `neon`, and the latter's share of the multiply-add peak.", c.rival),
		Header: []string{"job"},
	}
	loops := report.Table{
		Title:  "Inner loops",
		Note:   "Estimated cycles of one pass, and the share of the peak that its operations make.",
		Header: []string{"job", "loop in", "instructions", "operations"},
	}
	for _, core := range cores {
		calls.Header, loops.Header = append(calls.Header, core.name), append(loops.Header, core.name)
	}
	for i, j := range c.jobs {
		var cycles [2][]float64
		for side, t := range traces[2*i:][:2] {
			if cycles[side], err = l.cycles(t); err != nil {
				return "", err
			}
			if j.loop {
				row, err := l.loopRow(j.name, t)
				if err != nil {
					return "", err
				}
				loops.Add(row...)
			}
		}
		row, n := []any{j.name}, float64(max(1, j.calls))
		for k, core := range cores {
			row = append(row, j.cell(cycles[0][k]/n, cycles[1][k]/n, core.peak, roughCount))
		}
		calls.Add(row...)
	}
	if len(loops.Rows) == 0 {
		return calls.Markdown(), nil
	}
	return calls.Markdown() + loops.Markdown(), nil
}

// roughCount writes a whole number to three digits.
func roughCount(n float64) string {
	rounded, _ := strconv.ParseFloat(report.Number(n), 64) // it is a number
	return report.Count(int(rounded + 0.5))
}
