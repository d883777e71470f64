package main

import (
	"context"
	"fmt"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
)

const convergenceSNR = 20

// convergence is the paper's study of how soon chains agree, over many sequences.
type convergence struct {
	*settings
	curves  [][]curves  // by sampler and sequence
	seconds [][]float64 // by sampler: to start a chain, and for an iteration
}

func (c *convergence) signal(sequence int) simulate.Signal {
	return simulate.New(c.seed("convergence", sequence), simulate.RingingPulse(ringingTaps), sites, sparseSpikes, convergenceSNR)
}

func (c *convergence) tasks() (tasks []task) {
	methods := c.samplers()
	c.curves, c.seconds = make([][]curves, len(methods)), make([][]float64, len(methods))
	for i, m := range methods {
		c.curves[i] = make([]curves, c.sequences)
		signal := c.signal(0)
		o := c.options(m, signal, nil, 0)
		start := workload.Workload{By: string(m), Prepare: func() (workload.Op, error) {
			return func() error {
				_, err := sampler.NewChain(context.Background(), signal.Y, o)
				return err
			}, nil
		}}
		tasks = append(tasks, c.timing(fmt.Sprintf("convergence/%s/seconds", m), &c.seconds[i], start, workload.Iteration(sites, o)))
	}
	for sequence := range c.sequences {
		signal := c.signal(sequence)
		for i, m := range methods {
			key, result := fmt.Sprintf("convergence/%s/sequence=%d", m, sequence), &c.curves[i][sequence]
			t := newTask(key, result, int64(c.Chains)*int64(c.Horizon), func(ctx context.Context) (curves, error) {
				return c.watch(ctx, signal, c.options(m, signal, nil, c.seed(key)), c.Horizon, true)
			})
			t.valid = func() bool { return result.fits(c.Horizon) }
			tasks = append(tasks, t)
		}
	}
	return tasks
}

// counts returns, for each check, how many sequences have converged by then.
func (c *convergence) counts(method, unknown int) []int {
	counts := make([]int, len(checks(c.Horizon)))
	for _, run := range c.curves[method] {
		for i := firstConverged(run.of(unknown)); i >= 0 && i < len(counts); i++ {
			counts[i]++
		}
	}
	return counts
}

// milliseconds returns a chain's CPU time up to each check.
func (c *convergence) milliseconds(method int) []float64 {
	times, start, step := report.Floats(checks(c.Horizon)), c.seconds[method][0], c.seconds[method][1]
	for i, iterations := range times {
		times[i] = 1e3 * (start + iterations*step)
	}
	return times
}

func (c *convergence) caption() string {
	return fmt.Sprintf("%d sequences: K = %d with %d spikes, T = %d, %d dB. A sequence has converged once the PSRF of %d chains has been under %v.",
		c.sequences, sites, sparseSpikes, ringingTaps, convergenceSNR, c.Chains, converged)
}

func (c *convergence) write(out *output) {
	summary := &report.Table{
		Title: "Convergence over many sequences",
		Note: fmt.Sprintf("%s Chains are given up at %s iterations. %s As in the paper, CPU time is that of one chain, "+
			"from the cost of an iteration timed alone; it includes the chain's start, which for auto is a search.",
			c.caption(), report.Count(c.Horizon), checksNote),
		Header: []string{"method", "unknown", "sequences converged", "half of them by iteration", "and by CPU time"},
	}
	shares := &report.Table{Header: []string{"method", "iteration", "cpu_ms", "converged_x", "converged_h", "sequences"}}
	at := checks(c.Horizon)
	for unknown := range 2 {
		for i, m := range c.samplers() {
			counts, iteration, time := c.counts(i, unknown), "not reached", "not reached"
			for j, n := range counts {
				if 2*n >= c.sequences {
					iteration, time = report.Count(at[j]), report.Seconds(c.milliseconds(i)[j]/1e3)
					break
				}
			}
			summary.Add(m, unknownName(unknown), fmt.Sprintf("%d of %d", counts[len(counts)-1], c.sequences), iteration, time)
		}
	}
	for i, m := range c.samplers() {
		x, h := c.counts(i, ofX), c.counts(i, ofPulse)
		for j, time := range c.milliseconds(i) {
			shares.Add(m, at[j], report.Number(time), x[j], h[j], c.sequences)
		}
	}
	out.table("convergence", summary)
	out.data("convergence-curves", shares)
	out.figure("convergence", c.figure())
}

func (c *convergence) figure() report.Figure {
	rows := make([][]report.Panel, 2)
	for unknown := range 2 {
		for row, axis := range []string{"iteration", "CPU time of a chain (ms)"} {
			p := report.NewPanel(unknownName(unknown), axis, "share converged")
			for i, m := range c.samplers() {
				x, shares := report.Floats(checks(c.Horizon)), report.Floats(c.counts(i, unknown))
				if row == 1 {
					x = c.milliseconds(i)
				}
				for j := range shares {
					shares[j] /= float64(c.sequences)
				}
				p.Line(lineOf(m), x, shares)
			}
			p.Y.Min, p.Y.Max = -0.01, 1.01
			report.Log(&p.X)
			rows[row] = append(rows[row], p)
		}
	}
	return report.Figure{Title: "Share of sequences converged", Caption: c.caption(), Legend: legend(c.samplers()), Rows: rows, RowHeight: 250}
}
