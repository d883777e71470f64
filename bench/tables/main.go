// Command tables measures decon's speed on this machine, and prints it as Markdown:
// ratios to its peers, the share of the core's multiply-add peak, whole iterations,
// and scaling in K, T and threads.
//
//	go run -tags openblas ./bench/tables
//
// With -sweep it draws the time per multiply-add at every T from 2 to 512, and for K
// from 100 to 10,000,000, and prints the steepest rises:
//
//	go run -tags openblas ./bench/tables -sweep sweep.png
//
// With -answer it runs the default sampler and alternating FISTA to the end, for K up
// to 10,000,000 and T up to 4096, and draws and prints their times and errors:
//
//	go run ./bench/tables -answer answer.png
//
// Without the tag it leaves OpenBLAS and netlib out, and says so.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/kernel"
)

// The size of the paper's examples.
const paperK, paperT = 300, 21

func main() {
	if err := run(os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "tables:", err)
		os.Exit(1)
	}
}

// meter takes measurements. After an error it takes no more, and gives ones.
type meter struct {
	budget     time.Duration
	maxK, maxT int
	backends   []kernel.Backend
	err        error
}

// race returns the seconds of each workload, from the given share of the budget.
func (m *meter) race(share float64, workloads ...workload.Workload) (seconds []float64) {
	if m.err == nil {
		seconds, m.err = workload.Race(time.Duration(share*float64(m.budget)), workloads...)
	}
	if m.err != nil {
		return slices.Repeat([]float64{1}, len(workloads))
	}
	return seconds
}

// header returns the given names, and then those of the back ends.
func (m *meter) header(names ...string) []string {
	for _, b := range m.backends {
		names = append(names, b.String())
	}
	return names
}

func run(args []string, stdout, stderr io.Writer) error {
	m, flags := &meter{backends: kernel.Available()}, flag.NewFlagSet("tables", flag.ContinueOnError)
	flags.SetOutput(stderr)
	figure := flags.String("sweep", "", "draw the sweep over T and K in this PNG `file`, in place of the tables")
	answer := flags.String("answer", "", "draw the time to the answer in this PNG `file`, and print it in place of the tables")
	flags.DurationVar(&m.budget, "budget", 200*time.Millisecond, "the time for one measurement, of which a point of the sweep gets a hundredth")
	flags.IntVar(&m.maxK, "max-k", 10000000, "the longest signal")
	flags.IntVar(&m.maxT, "max-t", 4096, "the longest pulse; band factorisations stop at 512")
	switch err := flags.Parse(args); {
	case err != nil:
		return err
	case flags.NArg() > 0:
		return fmt.Errorf("%q is not a flag; see -help", flags.Arg(0))
	case m.budget < 0 || m.maxK < 200 || m.maxK > 1e7 || m.maxT < 4 || m.maxT > 4096:
		return errors.New("-budget must not be negative, -max-k must be 200 to 10,000,000, and -max-t 4 to 4096")
	case *figure != "" && *answer != "":
		return errors.New("give -sweep or -answer, not both")
	}
	sections := []func() *report.Table{m.peers, m.solvers, m.products, m.peak, m.iterations, m.lanes, m.scalingInK, m.scalingInT, m.threads}
	if *figure != "" {
		sections = []func() *report.Table{func() *report.Table { return m.sweep(*figure, stderr) }}
	} else if *answer != "" {
		sections = []func() *report.Table{func() *report.Table { return m.answer(*answer, stderr) }}
	}

	fmt.Fprintf(stdout, "Measured on %s. Each time is the best of several turns.\n\n", report.Machine())
	for _, b := range []kernel.Backend{kernel.AVX2, kernel.AVX512} {
		if !slices.Contains(m.backends, b) {
			fmt.Fprintf(stdout, "Left out: back end %s, which this CPU or build lacks.\n\n", b)
		}
	}
	if !slices.Contains(m.backends, kernel.OpenBLAS) {
		fmt.Fprint(stdout, "Left out: back end openblas, and the peers OpenBLAS and netlib. They need cgo and `-tags openblas`.\n\n")
	}
	for _, section := range sections {
		table := section()
		if m.err != nil {
			return m.err
		}
		if _, err := io.WriteString(stdout, table.Markdown()); err != nil {
			return err
		}
	}
	return nil
}
