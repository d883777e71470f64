package picture

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
)

// pulse is a pulse with its spread, and position 0 under its largest tap.
type pulse struct {
	mean, low, high, truth series
	atoms                  []series // the ways in which events differ from it
	bandLabel              string
}

func drawPulse(p panel, name string, rate float64, h pulse) {
	p.x = positions(h.mean.start, len(h.mean.values))
	p.y = extent(p.x, append([]series{h.mean, h.low, h.high, h.truth}, h.atoms...)...).add(0).padded()
	p.frame(name)
	p.xAxis(clock("time from the peak", len(h.mean.values), rate, 0))
	if len(h.mean.values) == 0 {
		p.notice("no pulse")
		return
	}
	p.band(h.low, h.high, tint(blue, 0.25))
	keys := []key{bandKey(h.bandLabel, tint(blue, 0.25))}
	colours := []color.NRGBA{tint(green, 0.8), tint(purple, 0.7), tint(red, 0.6), grey}
	for i, atom := range slices.Backward(h.atoms) {
		p.curve(atom, colours[min(i, len(colours)-1)], 0.8)
	}
	if len(h.atoms) > 0 {
		keys = append(keys, key{count(len(h.atoms), "more atom"), func(p page, at vg.Point) {
			shown := colours[:min(len(h.atoms), len(colours))]
			for i, c := range shown {
				y := at.Y + 1.25*vg.Length(len(shown)-1-2*i)
				p.line(c, 0.8, at.X-6, y, at.X+6, y)
			}
		}})
	}
	if len(h.truth.values) > 0 {
		p.curve(h.truth, orange, 2.4)
		keys = append(keys, lineKey("truth", orange, 2.4))
	}
	p.curve(h.mean, blue, 1.2)
	p.legend(append([]key{lineKey("mean", blue, 1.2)}, keys...)...)
}
