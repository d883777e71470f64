package main

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/toeplitz"
)

const recoverySNR = 25

// recovery is the paper's example on Mendel's sequence.
type recovery struct {
	*settings
	signal    simulate.Signal
	estimates []estimate // by sampler
	curves    []curves
}

func newRecovery(s *settings) *recovery {
	seed, h := s.seed("recovery"), simulate.RingingPulse(ringingTaps)
	if s.sequence == nil {
		return &recovery{settings: s, signal: simulate.New(seed, h, sites, sparseSpikes, recoverySNR)}
	}
	var plain kernel.Engine
	y := make([]float64, len(s.sequence)+len(h)-1)
	toeplitz.Convolve(plain, y, s.sequence, h)
	noiseVar, noise := floats.Dot(y, y)/float64(len(y))*math.Pow(10, -recoverySNR/10.0), make([]float64, len(y))
	rng.New(plain, seed).Normals(noise)
	floats.AddScaled(y, math.Sqrt(noiseVar), noise)
	return &recovery{settings: s, signal: simulate.Signal{Y: y, X: s.sequence, H: h, NoiseVar: noiseVar}}
}

func (r *recovery) tasks() (tasks []task) {
	methods := r.samplers()
	r.estimates, r.curves = make([]estimate, len(methods)), make([]curves, len(methods))
	for i, m := range methods {
		key := "recovery/" + string(m)
		o := r.options(m, r.signal, nil, r.seed(key))
		mean := newTask(key+"/estimate", &r.estimates[i], int64(r.Iterations), func(ctx context.Context) (estimate, error) {
			return deconvolve(ctx, r.signal, o)
		})
		mean.valid = func() bool {
			return len(r.estimates[i].X) == len(r.signal.X) && len(r.estimates[i].H) == len(r.signal.H)
		}
		psrf := newTask(key+"/psrf", &r.curves[i], int64(r.Chains)*int64(r.Iterations), func(ctx context.Context) (curves, error) {
			return r.watch(ctx, r.signal, o, r.Iterations, false)
		})
		psrf.valid = func() bool { return r.curves[i].fits(r.Iterations) }
		tasks = append(tasks, mean, psrf)
	}
	return tasks
}

func (r *recovery) caption() string {
	source := "A simulated sequence"
	if r.sequence != nil {
		source = "The given sequence"
	}
	return fmt.Sprintf("%s: K = %d with %d spikes, T = %d, %d dB.", source, len(r.signal.X), countSpikes(r.signal.X), ringingTaps, recoverySNR)
}

func (r *recovery) write(out *output) {
	printed := map[sampler.Method]string{
		sampler.Gibbs: "about 5,000", sampler.Collapsed: "about 2,000", sampler.BG: "never", sampler.BGTuple: "about 2,500",
	}
	summary := &report.Table{
		Title: "Recovery of one sequence",
		Note: fmt.Sprintf("%s The errors are of one run: the last quarter of one chain of %s iterations, or auto with "+
			"`--plain`. The other columns give the first iteration at which %d chains have a PSRF under %v. %s "+
			"The paper's figures are for Mendel's sequence.", r.caption(), report.Count(r.Iterations), r.Chains, converged, checksNote),
		Header: []string{"method", "NMSE of x", "NMSE of the pulse", "x converges", "the pulse converges", "in the paper"},
	}
	factors := &report.Table{Header: []string{"method", "iteration", "psrf_x", "psrf_h"}}
	values := &report.Table{Header: []string{"method", "unknown", "index", "estimate", "truth"}}
	at := checks(r.Iterations)
	when := func(curve []float64) string {
		if i := firstConverged(curve); i >= 0 {
			return report.Count(at[i])
		}
		return "not by " + report.Count(r.Iterations)
	}
	for i, m := range r.samplers() {
		e, c := r.estimates[i], r.curves[i]
		miss := e.errors(r.signal)
		summary.Add(m, report.Number(miss.X), report.Number(miss.H), when(c.X), when(c.H), printed[m])
		for j := range c.X {
			factors.Add(m, at[j], c.X[j], c.H[j])
		}
		for k, v := range e.X {
			values.Add(m, "x", k, v, r.signal.X[k])
		}
		for t, v := range e.H {
			values.Add(m, "h", t, v, r.signal.H[t])
		}
	}
	out.table("recovery", summary)
	out.data("recovery-psrf", factors)
	out.data("recovery-estimates", values)
	out.figure("recovery", r.estimatesFigure())
	out.figure("recovery-psrf", r.curvesFigure())
}

// markTruth rings the values that are not zero.
func markTruth(p report.Panel, v []float64) {
	rings := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: color.Black, Radius: 3, Shape: draw.RingGlyph{}}}
	for i := range v {
		if v[i] != 0 {
			rings.XYs = append(rings.XYs, plotter.XY{X: float64(i), Y: v[i]})
		}
	}
	p.Add(rings)
}

func (r *recovery) estimatesFigure() report.Figure {
	var panels []report.Panel
	pulse := report.NewPanel("the pulse", "tap", "")
	for i, m := range r.samplers() {
		e := r.estimates[i]
		p := report.NewPanel(fmt.Sprintf("x by %s: NMSE %s", m, report.Number(e.errors(r.signal).X)), "site", "")
		var x, y []float64
		for k, v := range e.X { // one line, up and down each stem
			x, y = append(x, float64(k), float64(k), float64(k)), append(y, 0, v, 0)
		}
		p.Line(lineOf(m), x, y)
		markTruth(p, r.signal.X)
		panels = append(panels, p)
		pulse.Line(lineOf(m), report.Floats(steps(0, len(e.H)-1, 1)), e.H)
	}
	markTruth(pulse, r.signal.H)
	return report.Figure{
		Title: "Recovery of one sequence", Caption: r.caption() + " Rings mark the truth.", Legend: legend(r.samplers()),
		Rows: slices.Collect(slices.Chunk(append(panels, pulse), 2)), RowHeight: 190,
	}
}

func (r *recovery) curvesFigure() report.Figure {
	const top = 200
	var panels []report.Panel
	at, bound := report.Floats(checks(r.Iterations)), report.Dashed()
	for unknown := range 2 {
		p := report.NewPanel("PSRF of "+unknownName(unknown), "iteration", "")
		for i, m := range r.samplers() {
			var curve []float64
			for _, psrf := range r.curves[i].of(unknown) {
				curve = append(curve, min(psrf, top))
			}
			p.Line(lineOf(m), at[:len(curve)], curve)
		}
		p.Line(bound, []float64{at[0], at[len(at)-1]}, []float64{converged, converged})
		p.Y.Min, p.Y.Max = 0.95, 1.1*top
		report.Log(&p.X)
		report.Log(&p.Y)
		panels = append(panels, p)
	}
	return report.Figure{
		Title: "Convergence on one sequence", Caption: fmt.Sprintf("%s The last half of %d chains. Factors above %d are drawn at %[3]d.", r.caption(), r.Chains, top),
		Legend: append(legend(r.samplers()), report.Key{Name: fmt.Sprint("converged: under ", converged), Style: bound}),
		Rows:   [][]report.Panel{panels}, RowHeight: 300,
	}
}
