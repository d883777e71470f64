// Command neon sets each kernel that has NEON assembly beside its Go twin, and prints
// the comparison as Markdown. On an arm64 machine it measures them:
//
//	go run ./bench/neon
//
// On Linux, with qemu and LLVM but any CPU, it estimates their cycles:
//
//	go run ./bench/neon -estimate
//
// With -openblas, either sets the factorisations beside OpenBLAS's instead.
// docs/arm64.md gives the method, and what each needs.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/decon/decon/bench/internal/peak"
	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/kernel"
)

func main() {
	if err := run(os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "neon:", err)
		os.Exit(1)
	}
}

func run(args []string, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("neon", flag.ContinueOnError)
	flags.SetOutput(stderr)
	estimating := flags.Bool("estimate", false, "estimate cycles with qemu and llvm-mca, in place of measuring")
	openBLAS := flags.Bool("openblas", false, "compare with OpenBLAS, in place of the Go twins")
	only := flags.String("run", "", "take only the jobs that match this `regexp`")
	budget := flags.Duration("budget", 200*time.Millisecond, "the time for one measurement")
	version := flags.Int("llvm", 22, "the `version` in the names of llvm-mca and llvm-mc")
	traced := flags.Bool("traced", false, "run each job between marks, as -estimate does under qemu")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("%q is not a flag; see -help", flags.Arg(0))
	}
	pattern, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	c := comparison{kernel.Go, twinJobs()}
	if *openBLAS {
		c = comparison{kernel.OpenBLAS, blasJobs()}
	}
	if c.jobs = slices.DeleteFunc(c.jobs, func(j job) bool { return !pattern.MatchString(j.name) }); len(c.jobs) == 0 {
		return fmt.Errorf("no job matches %q", *only)
	}

	var text string
	switch {
	case *traced:
		err = c.runBetweenMarks()
	case *estimating:
		text, err = c.estimate(llvm(*version), args)
	default:
		text, err = c.measure(*budget)
	}
	if err == nil {
		_, err = io.WriteString(stdout, text)
	}
	return err
}

// comparison is some jobs, to be done by a rival back end and by the assembly.
type comparison struct {
	rival kernel.Backend
	jobs  []job
}

// cell writes the two costs of a job, their ratio, and the assembly's share of the
// peak, which is in multiply-adds for each unit of cost.
func (j job) cell(rival, ours, peak float64, format func(float64) string) string {
	text := fmt.Sprintf("%s / %s = %.1f×", format(rival), format(ours), rival/ours)
	if j.multiplyAdds > 0 {
		text += fmt.Sprintf(", %.0f%%", 100*j.multiplyAdds/ours/peak)
	}
	return text
}

func (c comparison) measure(budget time.Duration) (string, error) {
	const rounds = 10000
	best := kernel.Best()
	loop := workload.Kernel(best.SIMD(), func(e kernel.Engine) func() { return func() { _ = peak.Loop(e, rounds) } })
	t := report.Table{
		Title: "Whole calls",
		Note: fmt.Sprintf("Measured on %s. The time of `%v` over that of `%v`, and the latter's share of the multiply-add peak.",
			report.Machine(), c.rival, best.SIMD()),
		Header: []string{"job", "this machine"},
	}
	for _, j := range c.jobs {
		seconds, err := workload.Race(budget, j.on(c.rival), j.on(best.SIMD()), loop)
		if err != nil {
			return "", fmt.Errorf("%s: %w", j.name, err)
		}
		t.Add(j.name, j.cell(seconds[0], seconds[1], peak.Loop(best, rounds)/seconds[2], report.Seconds))
	}
	return t.Markdown(), nil
}
