package slurm

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/terminal"
)

// preamble defines queue NAME, which calls submit and sets job and cluster from its
// reply. If the script fails, it cancels the jobs in queued, the last first.
const preamble = `#!/bin/sh
set -ef
queued=
cancel() {
  for id in $queued; do
    case $id in
    *';'*) scancel "--clusters=${id#*;}" "${id%%;*}" ;;
    *) scancel "$id" ;;
    esac || echo "job $id is still queued" >&2
  done
}
trap '[ $? = 0 ] || cancel' EXIT
trap 'exit 1' HUP INT TERM
queue() {
  reply=$(submit)
  id=$(printf '%s\n' "$reply" | LC_ALL=C tr -d '\r' | LC_ALL=C grep -aE '` + replyLine + `' | tail -n 1)
  [ -n "$id" ] || { echo "submitting $1 with sbatch: ` + noID + `" >&2; exit 1; }
  queued="$id $queued" job=${id%%;*} cluster=
  [ "$job" = "$id" ] || cluster=${id#*;}
  echo "$job $1"
}
`

// Script returns a shell script that does what [Chain.Submit] does.
func (c *Chain) Script() string {
	text := preamble + "mkdir -p " + quote(c.Logs) + "\n"
	for i, job := range c.Jobs {
		args := words(c.arguments(job))
		if i > 0 {
			args += " " + strings.Join(job.dependency(`"$job"`), " ") + ` ${cluster:+"--clusters=$cluster"}`
		}
		script, end := c.script(job), "END"
		for strings.Contains(script, end) {
			end += "_"
		}
		text += fmt.Sprintf("\nsubmit() {\nsbatch %s <<'%s'\n%s%s\n}\nqueue %s\n", args, end, script, end, quote(job.Name))
	}
	return text
}

// script has users' text only after its first command, where sbatch no longer
// looks for #SBATCH lines. exec lets Slurm's signals reach the command.
func (c *Chain) script(job Job) string {
	command, number := words(job.Command), "$SLURM_JOB_ID"
	if job.Tasks > 0 {
		command = fmt.Sprintf(`%s "--shard=$SLURM_ARRAY_TASK_ID/%d" %s`, words(job.Command[:2]), job.Tasks, words(job.Command[2:]))
		number = "$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID"
	}
	text := "#!/bin/sh\nset -e\n"
	if c.scriptOpensLog() {
		text += fmt.Sprintf("exec >>%s\"-%s.log\" 2>&1\n", quote(filepath.Join(c.Logs, job.Name)), number)
	}
	return text + fmt.Sprintf("cd %s\nexec %s\n", quote(c.Dir), command)
}

func words(args []string) string {
	quoted := make([]string, len(args))
	for i, arg := range args {
		quoted[i] = quote(arg)
	}
	return strings.Join(quoted, " ")
}

// quote makes s one word of a shell. It leaves to printf the characters that a terminal
// would act on. Among them is CR, for which sbatch refuses a script.
func quote(s string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=./:,+%@"
	if s != "" && strings.Trim(s, plain) == "" {
		return s
	}
	return "'" + terminal.Replace(strings.ReplaceAll(s, "'", `'\''`), func(character string) string {
		octal := ""
		for _, b := range []byte(character) {
			octal += fmt.Sprintf(`\%03o`, b)
		}
		return `'"$(printf '` + octal + `')"'`
	}) + "'"
}
