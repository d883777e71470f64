// Command paper runs the four experiments of Civek and Ertin, arXiv 2108.12398, on
// the paper's samplers and on auto, and writes their tables and figures:
//
//	recovery     the estimates and the PSRF curves on one sequence
//	convergence  the share of many sequences converged, by iteration and by CPU time
//	cost         the time of an iteration, against K
//	grid         the success rates by SNR and sparsity, and the paper's Table IV
//
// For example:
//
//	go run ./bench/paper
//	go run ./bench/paper -size full -out full
//	go run ./bench/paper -experiments recovery -sequence mendel.csv
//
// The output folder gets report.md, a CSV file for each table, PNG figures, and a
// journal of finished work. Run the same command again to go on after an
// interruption. A later run may ask for other experiments, methods, cases or
// sequences; one whose settings would change a finished result is refused. The
// journal cannot tell that the samplers' code has changed: use a new folder then.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/internal/atomicfile"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills
	if err := run(ctx, os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

// experiment is some tasks, and what to make of their results.
type experiment interface {
	tasks() []task
	write(*output)
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	s, err := parseSettings(args, stderr)
	if err != nil {
		return err
	}
	var chosen []experiment
	var tasks []task
	for _, name := range s.experiments {
		e, err := newExperiment(name, s)
		if err != nil {
			return err
		}
		chosen, tasks = append(chosen, e), slices.Concat(tasks, e.tasks())
	}

	if err := os.MkdirAll(s.out, 0o777); err != nil {
		return err
	}
	j, err := openJournal(filepath.Join(s.out, "journal.jsonl"), s.protocol)
	if err != nil {
		return err
	}
	defer j.close()
	if err := runTasks(ctx, tasks, j, s.threads, stderr); err != nil {
		if ctx.Err() != nil {
			return fmt.Errorf("interrupted; the same command goes on from the journal in %s", s.out)
		}
		return err
	}

	out := &output{dir: s.out}
	fmt.Fprintf(&out.markdown, "# The experiments of Civek and Ertin, arXiv 2108.12398\n\n"+
		"Measured on %s, with back end %s and seed %d.\n\n", report.Machine(), s.Backend, s.Seed)
	for _, e := range chosen {
		e.write(out)
	}
	out.file("report.md", func(w io.Writer) error {
		_, err := io.WriteString(io.MultiWriter(w, stdout), out.markdown.String())
		return err
	})
	if out.err == nil {
		fmt.Fprintln(stderr, "The tables and figures are in", s.out)
	}
	return out.err
}

func newExperiment(name string, s *settings) (experiment, error) {
	switch name {
	case "recovery":
		return newRecovery(s), nil
	case "convergence":
		return &convergence{settings: s}, nil
	case "cost":
		return &cost{settings: s}, nil
	}
	return newGrid(s)
}

// output collects the report, and the errors of writing its files.
type output struct {
	dir      string
	markdown strings.Builder
	err      error
}

func (o *output) file(name string, fill func(io.Writer) error) {
	o.err = errors.Join(o.err, atomicfile.Write(filepath.Join(o.dir, name), fill))
}

// data writes a table that is too long for the report.
func (o *output) data(name string, t *report.Table) { o.file(name+".csv", t.WriteCSV) }

func (o *output) table(name string, t *report.Table) {
	o.data(name, t)
	o.markdown.WriteString(t.Markdown())
}

func (o *output) figure(name string, f report.Figure) {
	o.err = errors.Join(o.err, f.Save(filepath.Join(o.dir, name+".png")))
	fmt.Fprintf(&o.markdown, "![%s](%s.png)\n\n", f.Title, name)
}
