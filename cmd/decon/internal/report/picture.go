package report

import (
	"bytes"

	"github.com/decon/decon/cmd/decon/internal/picture"
	"github.com/decon/decon/cmd/decon/internal/ranges"
	"github.com/decon/decon/cmd/decon/internal/survey"
)

// NewPicture returns a Writer that draws a job's one trace, or a section of its
// many, as "png" or "svg". Close gives the image to save.
func NewPicture(job *survey.Job, format string, save func(image []byte) error) Writer {
	var image bytes.Buffer
	excluded, _ := ranges.Parse(job.Option("exclude"), nil) // none, if the option is unset
	if job.Traces == 1 {
		draw := func(t *survey.Trace) error {
			return picture.Trace(&image, format, picture.Input{Title: job.Input, Y: t.Y, Rate: job.Rate, Start: t.Start, Result: t.Result, Excluded: excluded})
		}
		return writerFuncs{draw, func() error { return save(image.Bytes()) }}
	}
	section := picture.NewSection(job.Traces)
	section.Excluded = excluded
	return writerFuncs{
		func(t *survey.Trace) error { section.Add(t.Index, t.Y, t.Result); return nil },
		func() error {
			if err := section.Write(&image, format, job.Input, job.Rate); err != nil {
				return err
			}
			return save(image.Bytes())
		},
	}
}
