package main

import (
	"context"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/sampler"
)

// cost is the paper's measurement of an iteration's time against K.
type cost struct {
	*settings
	seconds [][]float64 // by sampler and length
}

func costLengths() []int { return []int{100, 200, 300, 500, 1000, 2000, 5000, 10000} }

// timing returns the task that races some workloads. At the paper's number of
// iterations, they share a second.
func (s *settings) timing(key string, seconds *[]float64, workloads ...workload.Workload) task {
	budget := time.Duration(min(s.Iterations, 10000)) * 100 * time.Microsecond / time.Duration(len(workloads))
	t := newTask(key, seconds, 0, func(context.Context) ([]float64, error) { return workload.Race(budget, workloads...) })
	t.valid = func() bool { return len(*seconds) == len(workloads) && slices.Min(*seconds) > 0 }
	return t
}

func (c *cost) tasks() (tasks []task) {
	c.seconds = make([][]float64, len(c.samplers()))
	for i, m := range c.samplers() {
		var iterations []workload.Workload
		for _, k := range costLengths() {
			iterations = append(iterations, workload.Iteration(k, c.options(m, workload.Signal(k, ringingTaps), nil, 0)))
		}
		tasks = append(tasks, c.timing("cost/"+string(m), &c.seconds[i], iterations...))
	}
	return tasks
}

func (c *cost) write(out *output) {
	const caption = "One chain on one thread: T = 21, 6% spikes, 20 dB. The best of many short turns, with no other task running."
	methods, lengths := c.samplers(), report.Floats(costLengths())
	table := &report.Table{Title: "Cost of an iteration", Note: "Microseconds. " + caption, Header: []string{"K"}}
	for _, m := range methods {
		table.Header = append(table.Header, string(m))
	}
	for i, k := range costLengths() {
		row := []any{k}
		for _, seconds := range c.seconds {
			row = append(row, report.Number(1e6*seconds[i]))
		}
		table.Add(row...)
	}
	out.table("cost", table)

	// The paper's gains are over bg-tuple.
	base, y := max(slices.Index(methods, sampler.BGTuple), 0), make([]float64, len(lengths))
	times := report.NewPanel("time of an iteration", "K", "µs")
	gains := report.NewPanel("gain over "+string(methods[base]), "K", "times faster")
	for i, m := range methods {
		times.Line(lineOf(m), lengths, floats.ScaleTo(y, 1e6, c.seconds[i]))
		gains.Line(lineOf(m), lengths, floats.DivTo(y, c.seconds[base], c.seconds[i]))
	}
	gains.Y.Min = 0
	report.Log(&times.X)
	report.Log(&times.Y)
	report.Log(&gains.X)
	out.figure("cost", report.Figure{
		Title: table.Title, Caption: caption, Legend: legend(methods), Rows: [][]report.Panel{{times, gains}}, RowHeight: 300,
	})
}
