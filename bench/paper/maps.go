package main

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/sampler"
)

// The bounds on the NMSE that the paper's figures show.
const strict, loose = 0.01, 0.1

// successMap is a plotter.GridXYZ of the share recovered, by spikes and SNR.
type successMap struct {
	*grid
	method  sampler.Method
	unknown int
	tau     float64
}

func (m successMap) Dims() (columns, rows int) { return len(m.spikes), len(m.snrs) }
func (m successMap) X(column int) float64      { return float64(m.spikes[column]) }
func (m successMap) Y(row int) float64         { return float64(m.snrs[row]) }

func (m successMap) Z(column, row int) float64 {
	near := func(v []int, i int) []int { return v[max(i-m.reach(), 0):min(i+m.reach()+1, len(v))] }
	return m.share(m.method, m.unknown, m.tau, near(m.snrs, row), near(m.spikes, column))
}

// reach is how many neighbours on each side a cell of a map pools with its own cases,
// which alone may be too few to show a share.
func (g *grid) reach() int {
	if g.cases < 5 && !g.coarse {
		return 1
	}
	return 0
}

// shades is a palette from no case recovered to all.
type shades []color.Color

func (s shades) Colors() []color.Color { return s }

func newShades() palette.Palette {
	s := make(shades, 21)
	for i := range s {
		mix := func(none, all int) uint8 { return uint8(none + (all-none)*i/(len(s)-1)) }
		s[i] = color.NRGBA{mix(244, 8), mix(244, 69), mix(236, 148), 255}
	}
	return s
}

func (g *grid) mapsFigure(unknown int) report.Figure {
	f := report.Figure{Title: "Share of cases in which " + unknownName(unknown) + " is recovered", Caption: g.caption(), RowHeight: 190}
	if g.reach() > 0 {
		f.Caption += " Each cell pools its cases with those of the cells around it."
	}
	colours := newShades()
	for i := 0; i < len(colours.Colors()); i += 5 {
		f.Legend = append(f.Legend, report.Key{Name: fmt.Sprint(5*i, "%"), Style: draw.LineStyle{Color: colours.Colors()[i], Width: 12}})
	}
	for _, tau := range []float64{strict, loose} {
		var row []report.Panel
		for _, m := range g.methods {
			p := report.NewPanel(fmt.Sprintf("%s: %.2f", nameOf(m), g.share(m, unknown, tau, g.snrs, g.spikes)), "spikes", "")
			if row == nil {
				p.Y.Label.Text = fmt.Sprintf("NMSE ≤ %v\nSNR (dB)", tau)
			}
			p.Add(&plotter.HeatMap{GridXYZ: successMap{g, m, unknown, tau}, Palette: colours, Max: 1})
			row = append(row, p)
		}
		f.Rows = append(f.Rows, row)
	}
	return f
}

func (g *grid) snrFigure() report.Figure {
	rows := make([][]report.Panel, 2)
	for row, tau := range []float64{strict, loose} {
		for unknown := range 2 {
			p := report.NewPanel(fmt.Sprintf("%s, NMSE ≤ %v", unknownName(unknown), tau), "SNR (dB)", "share recovered")
			for _, m := range g.methods {
				shares := make([]float64, len(g.snrs))
				for i := range shares {
					shares[i] = g.share(m, unknown, tau, g.snrs[i:i+1], g.spikes)
				}
				p.Line(lineOf(m), report.Floats(g.snrs), shares)
			}
			p.Y.Min, p.Y.Max = -0.01, 1.01
			rows[row] = append(rows[row], p)
		}
	}
	caption := fmt.Sprintf("%s Each point rests on %d.", g.caption(), len(g.spikes)*g.cases)
	return report.Figure{Title: "Share of cases recovered, by SNR", Caption: caption, Legend: legend(g.methods), Rows: rows, RowHeight: 250}
}
