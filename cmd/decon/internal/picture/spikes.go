package picture

import (
	"image/color"

	"gonum.org/v1/plot/vg"

	"github.com/decon/decon/sampler"
)

// markerRoom is the width that a spike needs, on average, to be drawn with a marker.
const markerRoom = 5

// visibleSpikes returns the spikes within the panel, or reports that they are too
// many to draw one by one.
func (t Input) visibleSpikes(p panel) (spikes []sampler.Spike, few bool) {
	for _, s := range t.Result.Spikes {
		if p.shows(s) {
			if vg.Length(len(spikes)*markerRoom) > p.area.Size().X {
				return nil, false
			}
			spikes = append(spikes, s)
		}
	}
	return spikes, true
}

func (p panel) shows(s sampler.Spike) bool {
	at := s.Position
	return at >= p.x.low && at < p.x.high && finite(s.Amplitude) && s.Probability >= 0 && s.Probability <= 1
}

// drawSpikes draws the posterior mean of x, and over it each listed spike at its position,
// with two standard deviations of that and of its size, paler as it is less probable.
func (t Input) drawSpikes(p panel) {
	x, truth := series{t.Result.X, t.Result.XStart}, series{t.TrueX, t.Result.XStart}
	spikes, few := t.visibleSpikes(p)
	y := extent(p.x, x, truth).add(0)
	for _, s := range spikes {
		y = y.add(s.Amplitude, s.Amplitude-2*s.Std, s.Amplitude+2*s.Std)
	}
	p.y = y.padded()
	p.frame("Spikes")
	zero := p.at(0, 0).Y
	p.line(grey, 0.6, p.area.Min.X, zero, p.area.Max.X, zero)
	if !few {
		p.stems(p.columns(x), tint(blue, 0.75), 0.6)
		p.legend(lineKey("posterior mean", tint(blue, 0.75), 1))
		return
	}

	p.stems(p.columns(x), tint(blue, 0.55), 1)
	if len(spikes) == 0 {
		p.notice("no spikes")
	}
	keys := []key{
		lineKey("posterior mean", tint(blue, 0.55), 1),
		{"spike ± 2 sd", func(p page, at vg.Point) { p.marker(at, at.Y-5, at.Y+5, 1) }},
	}
	if len(truth.values) > 0 {
		for _, col := range p.columns(truth) {
			if col.low < 0 {
				p.ring(orange, p.at(col.position, col.low))
			}
			if col.high > 0 {
				p.ring(orange, p.at(col.position, col.high))
			}
		}
		keys = append(keys, key{"truth", func(p page, at vg.Point) { p.ring(orange, at) }})
	}
	for _, s := range spikes {
		at := s.Position
		if early, late := p.at(at-2*s.PositionStd, s.Amplitude), p.at(at+2*s.PositionStd, s.Amplitude); late.X-early.X > markerRoom {
			p.line(spikeColour(s.Probability), 0.8, early.X, early.Y, late.X, late.Y)
		}
		p.marker(p.at(at, s.Amplitude), p.at(at, s.Amplitude-2*s.Std).Y, p.at(at, s.Amplitude+2*s.Std).Y, s.Probability)
	}
	p.legend(keys...)
}

func spikeColour(probability float64) color.Color { return tint(blue, 0.2+0.8*probability) }

// marker draws a dot with whiskers from low to high.
func (p page) marker(at vg.Point, low, high vg.Length, probability float64) {
	c := spikeColour(probability)
	p.line(c, 1, at.X, low, at.X, high)
	for _, y := range []vg.Length{low, high} {
		p.line(c, 0.8, at.X-2, y, at.X+2, y)
	}
	p.dot(c, 2.2, at)
}

// drawProbabilities draws a bar for each spike or, if they are many, for the mean
// of those in each pixel column.
func (t Input) drawProbabilities(p panel) {
	p.yAxis([]tick{{0, "0"}, {1, "1"}})
	if spikes, few := t.visibleSpikes(p); few {
		p.heading("Probability", "")
		for _, s := range spikes {
			at := p.at(s.Position, s.Probability)
			p.fill(spikeColour(s.Probability), box(at.X-1, p.area.Min.Y, at.X+1, at.Y))
		}
		return
	}

	p.heading("Probability", "mean of the spikes nearby")
	cols := make([]column, int(p.area.Size().X*pixelsPerPoint))
	counts := make([]float64, len(cols))
	for _, s := range t.Result.Spikes {
		if p.shows(s) {
			i := min(int(p.x.fraction(s.Position)*float64(len(cols))), len(cols)-1)
			counts[i]++
			cols[i].position = s.Position
			cols[i].high += (s.Probability - cols[i].high) / counts[i]
		}
	}
	p.stems(cols, tint(blue, 0.7), 0.8)
}
