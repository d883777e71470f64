package main

import (
	"bytes"
	"io"
	"os"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/internal/firstrelease"
	"github.com/decon/decon/sampler"
)

// In the first release, method auto had another model. A survey that it began goes on under that.

// followFirstRelease marks the job if the first release began it, as the shard files in dir
// tell, or where no trace has been stored yet, its checkpoints.
func (w *workload) followFirstRelease(dir, checkpoint string, shard survey.Shard, force bool) {
	// The checkpoints come first: a shard that rewrites its own has made its file by then.
	w.job.FirstRelease = checkpoint != "" && w.options.Method == sampler.Auto && hasFirstCheckpoint(checkpoint, shard.Count)
	survey.FollowFirstRelease(dir, &w.job, shard, force)
}

// hasFirstCheckpoint reports whether any of so many shards has a checkpoint that the first release began.
func hasFirstCheckpoint(path string, shards int) bool {
	for i := range shards {
		if isFirstCheckpoint(shardCheckpoint(path, survey.Shard{Index: i, Count: shards})) {
			return true
		}
	}
	return shards == 1 && isFirstCheckpoint(path)
}

// isFirstCheckpoint looks for version 1 or, where the sampler has saved the chains since, for
// the model's name in the identity at the file's start.
func isFirstCheckpoint(path string) bool {
	const version1, model, identitySize = "DECONCKP\x01\x00\x00\x00", "=that of the first release\n", 4096
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	got, _ := io.ReadAll(io.LimitReader(file, identitySize)) // the sampler reports a file that cannot be read
	return bytes.HasPrefix(got, []byte(version1)) || bytes.Contains(got, []byte(model))
}

// sayModel tells the user what it means that the first release began the job.
func (w *workload) sayModel(a *app, dir string) {
	if w.job.FirstRelease && w.options.Method == sampler.Auto {
		a.say("the first release began the survey in %s, which goes on under that release's model; for today's, start in a new folder, without the old checkpoints", dir)
	}
}

// firstReleaseLearned reports whether text is the file that the first release wrote for this command.
func (c *learnCmd) firstReleaseLearned(a *app, w *workload, text string) bool {
	if w.options.Method != sampler.Auto || !strings.HasPrefix(text, "h\n") || strings.Count(text, "\n") != 1+w.options.PulseLen {
		return false
	}
	r, _, err := c.learn(firstrelease.Continue(a.ctx), a, w)
	return err == nil && pulseText(r.H) == text
}
