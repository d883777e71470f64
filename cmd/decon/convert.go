package main

import (
	"context"
	"io"
	"path/filepath"
	"strings"

	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/internal/atomicfile"
	"github.com/decon/decon/internal/format/npy"
)

type convertCmd struct {
	inputFlags
	To    string `arg:"" name:"out.npy" help:"The file to write: float64, a row for each trace."`
	Force bool   `help:"Replace the file."`
}

func (*convertCmd) Help() string {
	return `    decon convert cell.mat trace.npy --var data.trace
    decon convert scope.csv second.npy --columns CH2`
}

func (c *convertCmd) Run(a *app) error {
	if !strings.EqualFold(filepath.Ext(c.To), ".npy") {
		return usagef("convert writes NPY, so %q must end in .npy", c.To)
	}
	if err := checkWritable(c.To, c.Force); err != nil {
		return err
	}
	file, err := c.open(a)
	if err != nil {
		return err
	}
	defer file.Close()
	shortest, longest := file.Lengths()
	if err := writeNPY(a.ctx, c.To, file.Len(), longest, file.Trace); err != nil {
		return err
	}
	a.say("wrote %s to %s", report.Extent(file.Len(), shortest, longest, file.Rate(), file.RateFrom()), c.To)
	return nil
}

func writeNPY(ctx context.Context, path string, rows, columns int, row func(int) ([]float64, error)) error {
	return atomicfile.Write(path, func(file io.Writer) error {
		w, err := npy.NewWriter(file, rows, columns)
		for i := 0; i < rows && err == nil; i++ {
			var values []float64
			if values, err = row(i); err == nil {
				err = w.WriteRow(report.Padded(values, columns))
			}
			if err == nil {
				err = ctx.Err()
			}
		}
		if err != nil {
			return err
		}
		return w.Close()
	})
}
