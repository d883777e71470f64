package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/cmd/decon/internal/terminal"
	"github.com/decon/decon/internal/atomicfile"
)

type printFlag struct {
	JSON bool `group:"Output" help:"Print the whole result as JSON, in place of the summary."`
}

type outputFlags struct {
	NPY bool `group:"Output" help:"Write the result files as NPY, not CSV."`
	pictureFlags
}

type pictureFlags struct {
	Picture   string `group:"Output" xor:"picture" placeholder:"FILE" help:"Draw the picture here, as .png or .svg."`
	NoPicture bool   `group:"Output" xor:"picture" help:"Draw no picture."`
	Force     bool   `group:"Output" help:"Replace earlier results."`
}

// traces calls use with each result in turn.
type traces func(use func(*survey.Trace) error) error

// check refuses, before any work, what could not be written after it.
func (o *outputFlags) check(dir string) error {
	if o.NPY && dir == "" {
		return usagef("--npy needs --out")
	}
	return o.pictureFlags.check(dir)
}

func (o *pictureFlags) check(dir string) error {
	switch {
	case o.Picture == "":
		return nil
	case pictureFormat(o.Picture) != "png" && pictureFormat(o.Picture) != "svg":
		return usagef("--picture must end in .png or .svg")
	case dir != "" && filepath.Dir(o.Picture) == filepath.Clean(dir):
		return nil // one of the folder's results
	}
	return checkWritable(o.Picture, o.Force)
}

func pictureFormat(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// checkWritable fails if path is taken, or cannot be created.
func checkWritable(path string, force bool) error {
	if _, err := os.Lstat(path); err == nil && !force {
		return fmt.Errorf("%s exists: add --force to replace it", path)
	}
	return atomicfile.Check(path)
}

// deliver passes the results to every output: files in dir unless that is "", a
// picture, JSON or a summary, and messages. One that fails does not stop the others.
func (o *outputFlags) deliver(a *app, job *survey.Job, dir string, asJSON bool, each traces) error {
	tally := report.NewTally(job)
	var writers []report.Writer
	var files *report.Files
	if dir != "" {
		var err error
		if files, err = o.newFiles(job, dir, each); err != nil {
			return err
		}
		defer files.Abort()
		writers = append(writers, files)
	}
	drawn := ""
	if o.Picture != "" || !o.NoPicture && (dir != "" || !asJSON) {
		writers = append(writers, report.NewPicture(job, cmp.Or(pictureFormat(o.Picture), "png"), func(image []byte) (err error) {
			drawn, err = o.savePicture(image, job, dir)
			return err
		}))
	}
	if asJSON {
		writers = append(writers, report.NewJSON(a.stdout, job))
	}
	all := report.Tee(writers...)
	if err := each(func(t *survey.Trace) error { tally.Add(t); return all.Add(t) }); err != nil {
		return err
	}
	err := all.Close()
	for _, line := range tally.Complaints() {
		a.say("%s", line)
	}
	if !asJSON {
		summary := tally.Summary()
		if dir != "" && err == nil {
			summary += fmt.Sprintf("\nresults in %s: %s", terminal.Name(dir), strings.Join(files.Names(), ", "))
		}
		if drawn != "" {
			summary += "\npicture: " + terminal.Name(drawn)
		}
		_, failed := fmt.Fprintln(terminal.Writer{W: a.stdout}, strings.TrimSuffix(summary, "\n"))
		err = errors.Join(err, failed)
	}
	if err == nil && tally.Failed > 0 {
		return exitError{fmt.Errorf("no result for %d of %s", tally.Failed, report.Plural(tally.Traces, "trace")), exitTracesFailed}
	}
	return err
}

func (o *outputFlags) newFiles(job *survey.Job, dir string, each traces) (*report.Files, error) {
	var shape *report.Shape
	if o.NPY {
		shape = new(report.Shape)
		if err := each(shape.Add); err != nil {
			return nil, err
		}
	}
	return report.NewFiles(dir, job, shape, o.Force)
}

// savePicture returns where it put the image. Unless forced, it passes over each
// name that holds something else: NAME.png, then NAME-2.png, and so on.
func (o *pictureFlags) savePicture(image []byte, job *survey.Job, dir string) (string, error) {
	wanted := o.Picture
	if wanted == "" && dir != "" {
		wanted = filepath.Join(dir, report.PictureName)
	} else if wanted == "" {
		wanted = "decon-" + strings.TrimSuffix(job.Input, filepath.Ext(job.Input)) + ".png"
	}
	path, extension := wanted, filepath.Ext(wanted)
	for n := 2; !o.Force; n++ {
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			break
		} else if err != nil {
			return "", err
		}
		if old, _ := os.ReadFile(path); bytes.Equal(old, image) {
			return path, nil
		}
		path = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(wanted, extension), n, extension)
	}
	if err := atomicfile.Write(path, func(w io.Writer) error { _, err := w.Write(image); return err }); err != nil {
		return "", err
	}
	return path, nil
}
