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
	"strings"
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

// Submit submits the jobs and returns their ids. If one is refused, it cancels
// those before it.
func (c *Chain) Submit(ctx context.Context, stderr io.Writer) ([]string, error) {
	var ids []string
	previous := ""
	for _, job := range c.Jobs {
		id, err := c.submit(ctx, job, previous, stderr)
		if err != nil {
			err = fmt.Errorf("submitting %s: %w", job.Name, err)
			if ids != nil && exec.Command("scancel", ids...).Run() != nil {
				err = fmt.Errorf("%w; cancel job %s yourself", err, strings.Join(ids, " and "))
			}
			return nil, err
		}
		ids, previous = append(ids, id), id
	}
	return ids, nil
}

func (c *Chain) submit(ctx context.Context, job Job, previous string, stderr io.Writer) (string, error) {
	var reply bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", c.arguments(job, previous)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(c.script(job)), &reply, stderr
	if err := cmd.Run(); errors.Is(err, exec.ErrNotFound) {
		return "", errors.New("sbatch is not on the PATH: submit from a node of a Slurm cluster")
	} else if err != nil {
		return "", fmt.Errorf("sbatch: %w", err)
	}
	// The reply is "id" or "id;cluster", after any notice that the site prints.
	id := regexp.MustCompile(`(?m)^(\d+)(;.*)?\s*\z`).FindStringSubmatch(reply.String())
	if id == nil {
		return "", fmt.Errorf("sbatch gave no job id: %q", reply.String())
	}
	return id[1], nil
}

// Script returns a shell script that does what [Chain.Submit] does.
func (c *Chain) Script() string {
	const previous = "\x00" // cannot be part of an argument
	text := "#!/bin/sh\nset -e\nmkdir -p " + quote(c.Logs) + "\n"
	for i, job := range c.Jobs {
		after := previous
		if i == 0 {
			after = ""
		}
		script, end := c.script(job), "END"
		for strings.Contains(script, end) {
			end += "_"
		}
		sbatch := strings.ReplaceAll(words(c.arguments(job, after)), previous, `'"${job%%;*}"'`)
		text += fmt.Sprintf("\nsubmit() {\nsbatch %s <<'%s'\n%s%s\n}\njob=$(submit)\n", sbatch, end, script, end)
	}
	return text
}

func (c *Chain) arguments(job Job, previous string) []string {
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
	args = append(args, "--job-name="+job.Name, "--requeue", "--open-mode=append", "--output="+c.logPattern(job, log))
	args = append(args, c.Options...)
	switch {
	case previous == "":
	case job.AfterFailure:
		args = append(args, "--dependency=afterany:"+previous)
	default:
		args = append(args, "--dependency=afterok:"+previous, "--kill-on-invalid-dep=yes")
	}
	return append(args, "--parsable")
}

// logPattern escapes the folder for sbatch, which expands % in a file name, unless
// the name has a backslash: then it expands nothing, and an array shares one log.
func (c *Chain) logPattern(job Job, pattern string) string {
	if strings.Contains(c.Logs, `\`) {
		return filepath.Join(strings.ReplaceAll(c.Logs, `\`, `\\`), job.Name+".log")
	}
	return filepath.Join(strings.ReplaceAll(c.Logs, "%", "%%"), pattern)
}

// script has users' text only after its first command, where sbatch no longer
// looks for #SBATCH lines. exec lets Slurm's signals reach the command.
func (c *Chain) script(job Job) string {
	command := words(job.Command)
	if job.Tasks > 0 {
		command = fmt.Sprintf(`%s "--shard=$SLURM_ARRAY_TASK_ID/%d" %s`, words(job.Command[:2]), job.Tasks, words(job.Command[2:]))
	}
	return fmt.Sprintf("#!/bin/sh\nset -e\ncd %s\nexec %s\n", quote(c.Dir), command)
}

func words(args []string) string {
	quoted := make([]string, len(args))
	for i, arg := range args {
		quoted[i] = quote(arg)
	}
	return strings.Join(quoted, " ")
}

// quote makes s one word of a shell. It also parts CR from LF, because sbatch
// refuses a script that has the pair.
func quote(s string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=./:,+%@"
	if s != "" && strings.Trim(s, plain) == "" {
		return s
	}
	return "'" + strings.NewReplacer("'", `'\''`, "\r", "\r''").Replace(s) + "'"
}
