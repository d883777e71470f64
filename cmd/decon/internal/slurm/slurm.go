// Package slurm submits a chain of jobs with sbatch.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Job is one command, or an array of them.
type Job struct {
	Name    string
	Command []string
	// Tasks, if not 0, makes an array whose task I runs Command with "--shard=I/Tasks"
	// after its first two words.
	Tasks int
	// AfterFailure runs the job once the one before it has ended in any way.
	// Otherwise a failure there cancels it.
	AfterFailure bool
}

// Chain is a list of jobs, each of which waits for the one before.
type Chain struct {
	Jobs    []Job
	Dir     string   // where the commands run
	Logs    string   // absolute path of a folder that exists
	AtOnce  int      // the most tasks of an array that run at once, or 0
	Options []string // for every sbatch; they override the chain's own
}

// ID names a job. Numbers are unique only within a cluster.
type ID struct {
	Number  string
	Cluster string // "" for the local one
}

// cancel returns the command that cancels the job.
func (id ID) cancel() []string {
	if id.Cluster == "" {
		return []string{"scancel", id.Number}
	}
	return []string{"scancel", "--clusters=" + id.Cluster, id.Number}
}

// replyLine is sbatch's answer, "number" or "number;cluster", for Go and for grep -E.
// A site may print notices around it.
const replyLine = `^[0-9]+(;[^[:space:]]+)?$`

// parseReply returns the last id in what sbatch printed, or the zero ID.
func parseReply(reply string) (id ID) {
	lines := regexp.MustCompile("(?m)"+replyLine).FindAllString(strings.ReplaceAll(reply, "\r", ""), -1)
	if lines != nil {
		id.Number, id.Cluster, _ = strings.Cut(lines[len(lines)-1], ";")
	}
	return id
}

// Submit submits the jobs and returns their ids. If one is refused, or ctx ends, it
// cancels those that are queued, and its error names any that may be left.
func (c *Chain) Submit(ctx context.Context, stderr io.Writer) ([]ID, error) {
	var ids []ID
	var id ID
	for _, job := range c.Jobs {
		var err error
		if id, err = c.submit(ctx, job, id, stderr); id.Number != "" {
			ids = append(ids, id)
		}
		if err != nil {
			return nil, errors.Join(fmt.Errorf("submitting %s: %w", job.Name, err), cancelAll(ids))
		}
	}
	return ids, nil
}

// cancelAll starts from the last job, which the end of the one before it could release.
func cancelAll(ids []ID) (err error) {
	for _, id := range slices.Backward(ids) {
		if command := id.cancel(); exec.Command(command[0], command[1:]...).Run() != nil {
			err = errors.Join(err, fmt.Errorf("job %s is still queued: run %s", id.Number, words(command)))
		}
	}
	return err
}

// submit returns an id if the job is known to be queued, even beside an error.
func (c *Chain) submit(ctx context.Context, job Job, previous ID, stderr io.Writer) (ID, error) {
	var reply bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", slices.Concat(c.arguments(job), previous.follow(job))...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(c.script(job)), &reply, stderr
	// Killed at once, sbatch could have queued the job and not yet said its id.
	cmd.Cancel, cmd.WaitDelay = nil, 5*time.Second
	err := cmd.Run()
	switch state, id := cmd.ProcessState, parseReply(reply.String()); {
	case errors.Is(err, exec.ErrNotFound):
		return ID{}, errors.New("sbatch is not on the PATH: submit from a node of a Slurm cluster")
	case state == nil || state.ExitCode() > 0:
		return ID{}, fmt.Errorf("sbatch: %w", err)
	case !state.Success() || id.Number == "":
		return ID{}, fmt.Errorf("sbatch (%v) printed %q: %s", state, &reply, noID)
	default:
		return id, context.Cause(ctx)
	}
}

const noID = "it gave no job id, so look in squeue whether the job is queued"

// follow returns the arguments that make job wait for id, on the same cluster. Given
// several clusters, sbatch would choose one for each job.
func (id ID) follow(job Job) (args []string) {
	if id.Number != "" {
		args = job.dependency(id.Number)
	}
	if id.Cluster != "" {
		args = append(args, "--clusters="+id.Cluster)
	}
	return args
}

func (job Job) dependency(number string) []string {
	if job.AfterFailure {
		return []string{"--dependency=afterany:" + number}
	}
	return []string{"--kill-on-invalid-dep=yes", "--dependency=afterok:" + number}
}

// arguments returns those of sbatch that do not depend on the job before.
func (c *Chain) arguments(job Job) []string {
	log := job.Name + "-%j.log"
	var args []string
	if job.Tasks > 0 {
		log = job.Name + "-%A-%a.log"
		array := fmt.Sprintf("--array=0-%d", job.Tasks-1)
		if c.AtOnce > 0 {
			array += fmt.Sprintf("%%%d", c.AtOnce)
		}
		args = append(args, array)
	}
	log = filepath.Join(strings.ReplaceAll(c.Logs, "%", "%%"), log)
	if c.scriptOpensLog() {
		log = "/dev/null"
	}
	args = append(args, "--job-name="+job.Name, "--requeue", "--open-mode=append", "--output="+log)
	return slices.Concat(args, withoutQuiet(c.Options), []string{"--parsable"})
}

// scriptOpensLog reports whether Slurm cannot be given the logs' path. Recent versions
// drop every backslash from it, and the job fails for want of the folder.
func (c *Chain) scriptOpensLog() bool { return strings.Contains(c.Logs, `\`) }

// Both forms of --quiet: any unique prefix, and Q among the letters that take no value.
var (
	longQuiet  = regexp.MustCompile(`^--qu(i|ie|iet)?$`)
	shortFlags = regexp.MustCompile(`^-[HOQsvW]+`)
)

// withoutQuiet leaves --quiet out of options, as it keeps sbatch from saying the job's id.
func withoutQuiet(options []string) (kept []string) {
	for _, option := range options {
		rest := shortFlags.ReplaceAllStringFunc(option, strings.NewReplacer("Q", "").Replace)
		if rest != "-" && !longQuiet.MatchString(option) {
			kept = append(kept, rest)
		}
	}
	return kept
}
