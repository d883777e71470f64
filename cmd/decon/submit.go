package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/decon/decon/cmd/decon/internal/slurm"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/cmd/decon/internal/terminal"
	"github.com/decon/decon/kernel"
)

type submitCmd struct {
	Shards int      `group:"Slurm" required:"" positive:"" placeholder:"N" help:"Tasks in the job array."`
	AtOnce int      `group:"Slurm" positive:"" placeholder:"N" help:"The most tasks that run at once."`
	Sbatch []string `group:"Slurm" sep:"none" placeholder:"OPTION" help:"Passed to every sbatch, as in --sbatch=--time=2:00:00. May be repeated."`
	DryRun bool     `group:"Slurm" help:"Print a shell script that would submit the jobs, and change nothing."`
	sampleFlag
	jobFlags
	Out string `group:"Output" required:"" placeholder:"DIR" help:"A folder that all nodes see. The same command again skips what is finished."`
	outputFlags
	checkpointFlags

	learned string // the file of a shared pulse that is not given
	learns  bool   // a job must write it first
}

func (*submitCmd) Help() string {
	return `Takes the flags of run. With --shared-pulse, a first job learns the pulse. Logs go to DIR/logs.

    decon submit line.sgy --pulse-len 31 --out results --shards 64 \
        --sbatch=--cpus-per-task=8 --sbatch=--time=2:00:00`
}

func (c *submitCmd) Run(a *app) error {
	if c.Shards > survey.MaxShards {
		return usagef("--shards must be at most %d", survey.MaxShards)
	}
	if info, err := os.Stat(c.File); c.File == "-" || err == nil && !info.Mode().IsRegular() {
		return usagef("the jobs need a file that they can open, not %q", c.File)
	}
	if err := c.check(c.Out); err != nil {
		return err
	}
	w, err := c.load(a)
	if err != nil {
		return err
	}
	defer w.source.Close()
	if c.SharedPulse && c.Pulse == "" {
		c.learned, c.learns = filepath.Join(c.Out, "shared-pulse.csv"), true
	}
	if !c.DryRun {
		if err := c.prepare(a, w); err != nil {
			return err
		}
	}
	chain, err := c.chain(a, w)
	if err != nil {
		return err
	}
	if c.DryRun {
		_, err := io.WriteString(a.stdout, chain.Script())
		return err
	}
	if err := os.MkdirAll(chain.Logs, 0o777); err != nil {
		return err
	}
	ids, err := chain.Submit(a.ctx, terminal.Writer{W: a.stderr})
	if err != nil {
		return err
	}
	if w.job.Forced {
		a.say("every node must run the %s back end; logs go to %s", w.job.Backend, chain.Logs)
	} else {
		a.say("nodes that can will run the %s back end; logs go to %s", w.job.Backend, chain.Logs)
	}
	if cluster := ids[0].Cluster; cluster != "" {
		a.say("the jobs are on cluster %s: give --clusters=%[1]s to squeue and scancel", cluster)
	}
	for i, id := range ids {
		if _, err := fmt.Fprintln(a.stdout, id.Number, chain.Jobs[i].Name); err != nil {
			return err
		}
	}
	return nil
}

// prepare refuses a folder that the jobs would refuse, while the user is there to
// read why. With --force it clears the folder, which the tasks then must not.
func (c *submitCmd) prepare(a *app, w *workload) error {
	if _, err := os.Stat(c.learned); err == nil && !c.Force {
		c.Pulse = c.learned // as the shards saw it
		if err := c.settlePulse(a, masked{w.source, w.options.Exclude}, &w.options); err != nil {
			return err
		}
		if w.job.Options, err = c.recorded(&w.options); err != nil {
			return err
		}
	}
	if err := w.claim(a, c.Out, c.Checkpoint, survey.Shard{Count: c.Shards}, c.Force); err != nil {
		return err
	}
	w.sayModel(a, c.Out)
	// The pulse that shards have used is kept: learned again on another CPU, it would differ.
	if w.followFolder(c.Out, survey.Shard{Count: c.Shards}, c.PreferBackend != kernel.Auto) != nil && c.Pulse != "" {
		c.learns = false
	}
	return nil
}

// chain pins what each node would otherwise decide for itself: the program, the
// pulse length and, where it can run, the back end.
func (c *submitCmd) chain(a *app, w *workload) (*slurm.Chain, error) {
	program, errProgram := os.Executable()
	dir, errDir := os.Getwd()
	out, errOut := filepath.Abs(c.Out)
	if err := errors.Join(errProgram, errDir, errOut); err != nil {
		return nil, err
	}
	given := givenFlags(a.parsed)
	if !w.job.Forced && c.PreferBackend == kernel.Auto {
		given["prefer-backend"] = []string{w.job.Backend}
	}
	given["pulse-len"] = []string{fmt.Sprint(w.options.PulseLen)}
	// command passes on the flags that the named command has, but for those withheld.
	command := func(name string, withheld []string, operands ...string) []string {
		words := []string{program, name}
		nodes := a.parsed.Model.Children
		node := nodes[slices.IndexFunc(nodes, func(n *kong.Node) bool { return n.Name == name })]
		for _, flag := range slices.Sorted(maps.Keys(given)) {
			if slices.ContainsFunc(node.Flags, func(f *kong.Flag) bool { return f.Name == flag }) && !slices.Contains(withheld, flag) {
				for _, value := range given[flag] {
					words = append(words, "--"+flag+"="+value)
				}
			}
		}
		return slices.Concat(words, []string{"--"}, operands)
	}

	chain := &slurm.Chain{Dir: dir, Logs: filepath.Join(out, "logs"), AtOnce: c.AtOnce, Options: c.Sbatch}
	if c.learns {
		chain.Jobs = append(chain.Jobs, slurm.Job{Name: "decon-learn", Command: command("learn", nil, c.File, c.learned)})
	}
	if c.learned != "" {
		given["pulse"] = []string{c.learned}
	}
	chain.Jobs = append(chain.Jobs,
		slurm.Job{Name: "decon-shard", Tasks: c.Shards, Command: command("run", []string{"npy", "picture", "force"}, c.File)},
		slurm.Job{Name: "decon-merge", AfterFailure: true, Command: command("merge", nil, c.Out)})
	return chain, nil
}

// givenFlags returns the values of the flags on the command line, as text that
// parses to them again.
func givenFlags(parsed *kong.Context) map[string][]string {
	given := map[string][]string{}
	for _, step := range parsed.Path {
		if step.Flag == nil {
			continue
		}
		value, texts := reflect.Indirect(step.Flag.Target), []string(nil)
		if value.Kind() != reflect.Slice {
			texts = []string{fmt.Sprint(value)}
		} else {
			for _, item := range value.Seq2() {
				texts = append(texts, kong.JoinEscaped([]string{fmt.Sprint(item)}, cmp.Or(step.Flag.Tag.Sep, ',')))
			}
		}
		given[step.Flag.Name] = texts
	}
	return given
}
