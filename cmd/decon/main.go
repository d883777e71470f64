// Decon finds the spikes and the pulse in a recording, y = h * x + noise.
//
// Run "decon demo" to see it work, and "decon --help" for the rest.
// docs/command.md is the reference.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/decon/decon/cmd/decon/internal/terminal"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
)

type commands struct {
	Demo     demoCmd     `cmd:"" help:"Simulate a signal, recover it, print the errors and draw a picture."`
	Run      runCmd      `cmd:"" help:"Deconvolve each trace of a file."`
	Convert  convertCmd  `cmd:"" help:"Write a file's traces as NPY, to see what decon reads."`
	Simulate simulateCmd `cmd:"" help:"Write test traces, and the truth behind them."`
	Learn    learnCmd    `cmd:"" help:"Learn one pulse from a sample of a file's traces."`
	Submit   submitCmd   `cmd:"" help:"Run a survey on Slurm, as a job array and a merge."`
	Merge    mergeCmd    `cmd:"" help:"Join the shards in a folder."`
	Backends backendsCmd `cmd:"" help:"List the kernels that this build and CPU can run."`
	Version  versionCmd  `cmd:"" help:"Print the version."`
}

const description = `Find the spikes x and the pulse h in a recording y = h * x + noise.

    decon demo
    decon run scan.csv --pulse-len 28
    decon run line.sgy --pulse-len 31 --out results

Exit status: 0 done, 1 failed, 2 bad flags, 3 some traces failed, 130 or 143 interrupted.`

// The exit statuses. A signal gives 128 plus its number.
const (
	exitFailure      = 1
	exitUsage        = 2
	exitTracesFailed = 3
)

// exitError is an error with its own exit status.
type exitError struct {
	error
	status int
}

func usagef(format string, args ...any) error {
	return exitError{fmt.Errorf(format, args...), exitUsage}
}

// app is what a command knows of its process.
type app struct {
	ctx            context.Context
	stdout, stderr io.Writer
	parsed         *kong.Context
}

// say writes a message to standard error. Names in it cannot act on a terminal.
func (a *app) say(format string, args ...any) {
	fmt.Fprintf(terminal.Writer{W: a.stderr}, "decon: "+format+"\n", args...)
}

func (a *app) warn(warnings []sampler.Warning) {
	for _, w := range warnings {
		a.say("warning: %s", inFlagTerms(w.Message))
	}
}

func main() {
	// A large heap is a few arrays without pointers, so collecting it often is cheap.
	// The ballast spares a small heap from that. It is never touched, and takes no memory.
	ballast := make([]byte, 24<<20)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	status := execute(interruptible(), os.Args[1:], os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}

// execute runs a command line and returns the exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{ctx: ctx, stdout: stdout, stderr: stderr}
	helped, err := a.parse(new(commands), args)
	if err == nil && !helped {
		err = a.parsed.Run(a)
	}
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) {
		err = context.Cause(ctx)
	}
	a.say("%s", inFlagTerms(err.Error()))
	if e, ok := errors.AsType[exitError](err); ok {
		return e.status
	}
	usage := []error{sampler.ErrOptions, sampler.ErrPulseLen, sampler.ErrBasis, basis.ErrInvalid, kernel.ErrUnavailable}
	if slices.ContainsFunc(usage, func(target error) bool { return errors.Is(err, target) }) {
		return exitUsage
	}
	return exitFailure
}

// parse fills in c, or prints the help that was asked for.
func (a *app) parse(c *commands, args []string) (helped bool, err error) {
	if len(args) == 0 {
		args = []string{"--help"}
	} else if args[0] == "help" {
		args = append(slices.Clone(args[1:]), "--help")
	} else if args[0] == "--version" {
		args = []string{"version"}
	}
	parser, err := kong.New(c,
		kong.Name("decon"), kong.Description(description), kong.Writers(a.stdout, a.stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 100}),
		kong.Exit(func(int) { helped = true }),
		kong.KindMapper(reflect.String, kong.MapperFunc(decodeString)))
	if err != nil {
		return false, err
	}
	a.parsed, err = parser.Parse(args)
	if helped {
		return true, nil
	}
	if err == nil {
		err = checkRanges(a.parsed)
	}
	if err != nil {
		return false, usagef("%w (see decon --help)", err)
	}
	return false, nil
}

// decodeString keeps the bytes of a file name that is not UTF-8, which kong's own
// decoder replaces.
func decodeString(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("string")
	if err == nil {
		target.SetString(fmt.Sprint(token.Value))
	}
	return err
}

// checkRanges applies the tags `positive` and `natural` to the flags that were
// given. The library takes 0 for its default, which a typed 0 does not mean.
func checkRanges(parsed *kong.Context) error {
	for _, step := range parsed.Path {
		flag := step.Flag
		if flag == nil || !flag.Tag.Has("positive") && !flag.Tag.Has("natural") {
			continue
		}
		value := reflect.Indirect(flag.Target).Convert(reflect.TypeFor[float64]()).Float()
		switch {
		case !finite(value):
			return fmt.Errorf("--%s must be finite", flag.Name)
		case flag.Tag.Has("positive") && value <= 0:
			return fmt.Errorf("--%s must be more than 0", flag.Name)
		case value < 0:
			return fmt.Errorf("--%s must not be negative", flag.Name)
		}
	}
	return nil
}
