package main

import (
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/kernel"
)

type runCmd struct {
	jobFlags
	Out string `group:"Output" placeholder:"DIR" help:"Write the result as files. The same command again skips what is finished."`
	printFlag
	outputFlags
	checkpointFlags
	Shard string `group:"Long runs" placeholder:"I/N" help:"Do only the I-th (from 0) of N parts of the traces, into --out. See decon merge."`
	streamFlags
}

type checkpointFlags struct {
	Checkpoint      string        `group:"Long runs" placeholder:"FILE" help:"Save the chains here. The same command again goes on from them."`
	CheckpointEvery time.Duration `group:"Long runs" positive:"" placeholder:"DURATION" help:"How often, such as 30s or 5m (default 1m)."`
}

func (c *checkpointFlags) Validate() error {
	if c.CheckpointEvery != 0 && c.Checkpoint == "" {
		return errors.New("--checkpoint-every needs --checkpoint")
	}
	return nil
}

func shardCheckpoint(path string, shard survey.Shard) string {
	return fmt.Sprintf("%s.%d-of-%d", path, shard.Index, shard.Count)
}

func (*runCmd) Help() string {
	return `FILE is text, WAV, NPY, NPZ, MAT, SEG-Y, SU, SAC, miniSEED, WFDB or EDF, or any of them in gzip.
With no output flag, decon prints a summary and draws decon-NAME.png.

    decon run scan.csv --pulse-len 28
    decon run ecg.csv --pulse-len 40 --exclude 12s:14.5s
    decon run line.sgy --pulse-len 31 --shared-pulse --out results
    decon run cell.mat --var data.trace --positive --json
    decon run - --raw s16le --rate 8000 --pulse-len 48 --stream`
}

func (c *runCmd) Run(a *app) error {
	if c.Threads > 0 && c.Threads < runtime.GOMAXPROCS(0) {
		// Each time the runtime preempts a worker, it wakes any spare thread for nothing.
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(c.Threads))
	}
	if err := c.checkStreamFlags(a); err != nil {
		return err
	}
	if c.Stream {
		return c.stream(a)
	}
	shard, err := c.shard()
	if err != nil {
		return err
	}
	if err := c.check(c.Out); err != nil {
		return err
	}
	w, err := c.load(a)
	if err != nil {
		return err
	}
	defer w.source.Close()
	w.options.Checkpoint, w.options.CheckpointEvery = c.Checkpoint, c.CheckpointEvery
	if c.Shard != "" && c.Checkpoint != "" {
		w.options.Checkpoint = shardCheckpoint(c.Checkpoint, shard)
	}
	if c.Out == "" {
		return c.deliver(a, &w.job, "", c.JSON, w.each(a))
	}
	if err := c.store(a, w, shard); err != nil {
		return err
	}
	stored := survey.Stored{Dir: c.Out, Job: w.job, Shards: []survey.Shard{shard}}
	each := func(use func(*survey.Trace) error) error { return stored.Each(a.ctx, use) }
	if c.Shard != "" { // the files and the picture are merge's
		return (&outputFlags{pictureFlags: pictureFlags{NoPicture: true}}).deliver(a, &w.job, "", c.JSON, each)
	}
	return c.deliver(a, &w.job, c.Out, c.JSON, each)
}

func (c *runCmd) shard() (survey.Shard, error) {
	if c.Shard == "" {
		return survey.Whole, nil
	}
	shard, err := survey.ParseShard(c.Shard)
	switch {
	case err != nil:
		return shard, usagef("--shard: %w", err)
	case c.Out == "":
		return shard, usagef("--shard needs --out, the folder that all shards share")
	case c.Picture != "" || c.NPY:
		return shard, usagef("a shard writes no result files and no picture: give --npy and --picture to decon merge")
	case c.SharedPulse && c.Pulse == "":
		return shard, usagef("shards cannot learn one pulse together: run decon learn first and add --pulse with its file, or use decon submit")
	}
	return shard, nil
}

// store deconvolves those traces of the shard that the folder does not hold yet.
func (c *runCmd) store(a *app, w *workload, shard survey.Shard) error {
	if err := w.claim(a, c.Out, c.Checkpoint, shard, c.Force); err != nil {
		return err
	}
	begun := w.followFolder(c.Out, shard, c.PreferBackend != kernel.Auto)
	store, err := survey.OpenStore(a.ctx, c.Out, &w.job, shard)
	if err != nil {
		return err
	}
	first, end := shard.Range(w.job.Traces)
	if store.Done > 0 {
		a.say("%s holds %d of %s already", c.Out, store.Done, report.Plural(end-first, "trace"))
	}
	if first+store.Done < end {
		w.sayModel(a, c.Out)
	}
	if begun != nil && begun.Kernels() != w.job.Kernels() && first+store.Done < end {
		a.say("%s was begun with back end %s, and goes on with %s: as good, but not the same bits", c.Out, begun.Kernels(), w.job.Kernels())
	}
	err = w.run(a, first, first+store.Done, end, store.Append)
	w.job = store.Job // the outputs name the back end that began the shard
	if err != nil && store.Done > 0 {
		a.say("%s holds %d of %s; the same command goes on from there", c.Out, store.Done, report.Plural(end-first, "trace"))
	}
	return errors.Join(err, store.Close())
}

type mergeCmd struct {
	Dir string `arg:"" help:"The --out folder of the shards."`
	printFlag
	outputFlags
}

func (*mergeCmd) Help() string {
	return `Writes into DIR the files that one run would have written. With --json alone, it writes none.

    decon run line.sgy --pulse-len 31 --out parts --shard 0/2
    decon run line.sgy --pulse-len 31 --out parts --shard 1/2
    decon merge parts`
}

func (c *mergeCmd) Run(a *app) error {
	dir := c.Dir
	if c.JSON && !c.NPY {
		dir = ""
	}
	if err := c.check(dir); err != nil {
		return err
	}
	stored, err := survey.Join(a.ctx, c.Dir)
	if err != nil {
		return err
	}
	return c.deliver(a, &stored.Job, dir, c.JSON, func(use func(*survey.Trace) error) error { return stored.Each(a.ctx, use) })
}
