package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
)

// grid is the paper's study of recovery by SNR and sparsity.
type grid struct {
	*settings
	snrs, spikes []int
	basis        *mat.Dense
	results      map[scenario][]nmse // by case
}

type scenario struct {
	method      sampler.Method
	snr, spikes int
}

func newGrid(s *settings) (*grid, error) {
	step := 2
	if s.coarse {
		step = 10
	}
	slepian, err := basis.Slepian(len(simulate.RadarPulse()), 8)
	return &grid{s, steps(10, 30, step), steps(10, 60, step), slepian, map[scenario][]nmse{}}, err
}

func (g *grid) truthIterations() int { return g.Iterations / 5 }

func (g *grid) tasks() (tasks []task) {
	for number := range g.cases {
		for _, snr := range g.snrs {
			for _, spikes := range g.spikes {
				for _, m := range g.methods {
					tasks = append(tasks, g.task(scenario{m, snr, spikes}, number))
				}
			}
		}
	}
	return tasks
}

func (g *grid) task(s scenario, number int) task {
	if number == 0 {
		g.results[s] = make([]nmse, g.cases)
	}
	key := fmt.Sprintf("grid/%s/snr=%d/spikes=%d/case=%d", s.method, s.snr, s.spikes, number)
	return newTask(key, &g.results[s][number], int64(g.Iterations), func(ctx context.Context) (_ nmse, err error) {
		signal := simulate.New(g.seed("grid", s.snr, s.spikes, number), simulate.RadarPulse(), sites, s.spikes, float64(s.snr))
		o := g.options(s.method, signal, g.basis, g.seed(key))
		var e estimate
		if s.method == truth {
			e, err = meanFromTruth(ctx, signal, o, g.truthIterations())
		} else {
			e, err = deconvolve(ctx, signal, o)
		}
		return e.errors(signal), err
	})
}

// share returns the share of the given scenarios' cases whose NMSE is at most tau.
func (g *grid) share(m sampler.Method, unknown int, tau float64, snrs, spikes []int) float64 {
	successes := 0
	for _, snr := range snrs {
		for _, n := range spikes {
			for _, miss := range g.results[scenario{m, snr, n}] {
				if miss.of(unknown) <= tau {
					successes++
				}
			}
		}
	}
	return float64(successes) / float64(len(snrs)*len(spikes)*g.cases)
}

func (g *grid) total() int { return len(g.snrs) * len(g.spikes) * g.cases }

func (g *grid) caption() string {
	return fmt.Sprintf("%s cases, %d in each of %d scenarios: K = %d, T = 23 in 8 Slepian sequences.",
		report.Count(g.total()), g.cases, len(g.snrs)*len(g.spikes), sites)
}

// printedTableIV returns the paper's shares for x and then the pulse, or nil.
func printedTableIV(m sampler.Method) []float64 {
	return map[sampler.Method][]float64{
		sampler.Gibbs:     {.54, .69, .75, .79, .82, .92, .94, .96},
		sampler.Collapsed: {.57, .72, .78, .81, .83, .93, .96, .97},
		sampler.BG:        {.36, .53, .62, .69, .85, .93, .95, .96},
		sampler.BGTuple:   {.57, .73, .79, .82, .86, .93, .95, .96},
	}[m]
}

func (g *grid) tableIV() *report.Table {
	t := &report.Table{
		Title: "Table IV: the share of cases recovered",
		Note: fmt.Sprintf("A case is recovered if the NMSE of x, or of the pulse h, is at most the column's bound. %s "+
			"They span 10 to 30 dB and 10 to 60 spikes. A measured share has a standard error of at most %.3f. "+
			"The paper's samplers average the last quarter of one chain of %s iterations, and auto has `--plain`.",
			g.caption(), 0.5/math.Sqrt(float64(g.total())), report.Count(g.Iterations)),
		Header: []string{"method", "source", "cases"},
	}
	taus := []float64{0.01, 0.04, 0.07, 0.1}
	for _, unknown := range []string{"x", "h"} {
		for _, tau := range taus {
			t.Header = append(t.Header, fmt.Sprint(unknown, " ", tau))
		}
	}
	add := func(m sampler.Method, source string, cases int, shares []float64) {
		row := []any{nameOf(m), source, cases}
		for _, share := range shares {
			row = append(row, fmt.Sprintf("%.2f", share))
		}
		t.Add(row...)
	}
	for _, m := range g.methods {
		var shares []float64
		for unknown := range 2 {
			for _, tau := range taus {
				shares = append(shares, g.share(m, unknown, tau, g.snrs, g.spikes))
			}
		}
		add(m, "measured", g.total(), shares)
		if printed := printedTableIV(m); printed != nil {
			add(m, "printed", 5720, printed)
		}
		if m == truth {
			t.Note += fmt.Sprintf(" The last row is a ceiling: a chain of auto that starts at the true x, pulse and noise, and so has "+
				"nothing to find, averaged over the last three quarters of %s iterations.", report.Count(g.truthIterations()))
		}
	}
	return t
}

func (g *grid) write(out *output) {
	cases := &report.Table{Header: []string{"method", "snr_db", "spikes", "case", "nmse_x", "nmse_h"}}
	for _, m := range g.methods {
		for _, snr := range g.snrs {
			for _, spikes := range g.spikes {
				for number, miss := range g.results[scenario{m, snr, spikes}] {
					cases.Add(m, snr, spikes, number, miss.X, miss.H)
				}
			}
		}
	}
	out.table("grid", g.tableIV())
	out.data("grid-cases", cases)
	out.figure("grid-x", g.mapsFigure(ofX))
	out.figure("grid-pulse", g.mapsFigure(ofPulse))
	out.figure("grid-snr", g.snrFigure())
}
