package picture

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// Up to maxWiggles traces are drawn as lines, and more as colours.
	maxWiggles = 24
	// This share of the coloured cells lies inside the colour scale.
	unclipped = 0.99
)

// cells is a trace cut into equal stretches, with the range of each.
type cells struct {
	samples int
	ranges  []span
}

// reduce fills c from the first n positions of s, less an offset.
func (c *cells) reduce(s series, n int, offset float64) {
	parts := min(n, maxCells)
	c.samples, c.ranges = n, slices.Grow(c.ranges[:0], parts)
	for i := range parts {
		from, to := share(i, parts, n), share(i+1, parts, n)
		r := extent(positions(from, to-from), s)
		c.ranges = append(c.ranges, emptySpan().add(r.low-offset, r.high-offset))
	}
}

// over returns the range of the cells that cover the samples from to to-1.
func (c cells) over(from, to int) span {
	all := emptySpan()
	if from < c.samples {
		// Cell i starts at sample share(i, parts, samples). This is its inverse.
		cell := func(sample int) int { return int((int64(sample+1)*int64(len(c.ranges)) - 1) / int64(c.samples)) }
		for _, r := range c.ranges[cell(from) : cell(min(to, c.samples)-1)+1] {
			all = all.add(r.low, r.high)
		}
	}
	return all
}

// strongest returns the end of a range that is further from zero.
func (s span) strongest() float64 {
	if -s.low > s.high {
		return s.low
	}
	return s.high
}

// wiggles draws each trace down its own lane, scaled to fill it.
func (p panel) wiggles(traces []cells) {
	for lane, trace := range traces {
		all := trace.over(0, trace.samples)
		size := max(math.Abs(all.strongest()), tiny)
		cols := make([]column, len(trace.ranges))
		for i, r := range trace.ranges {
			cols[i] = column{(float64(i)+0.5)*float64(trace.samples)/float64(len(cols)) - 0.5, r}
		}
		for _, run := range runs(cols) {
			var points []vg.Point
			for _, col := range run {
				for _, v := range []float64{col.low, col.high} {
					points = append(points, p.at(float64(lane)+0.48*v/size, col.position))
				}
			}
			p.StrokeLines(draw.LineStyle{Color: blue, Width: 0.7}, slices.Compact(points))
		}
	}
	p.text(aligned(plain(labelSize, muted), draw.XRight), p.area.Max.X, p.area.Max.Y+12, "each scaled to its peak")
}

// raster colours each pixel by the strongest value under it, on one scale for all
// traces, and grey where there is none.
func (p panel) raster(traces []cells, samples int) {
	limit := colourLimit(traces)
	size := p.area.Size().Scale(pixelsPerPoint)
	width, height := int(size.X), int(size.Y)
	pixels := image.NewNRGBA(image.Rect(0, 0, width, height))
	for x := range width {
		trace := traces[share(x, width, len(traces))]
		for y := range height {
			from, c := share(y, height, samples), faint
			if r := trace.over(from, max(share(y+1, height, samples), from+1)); !r.empty() {
				c = diverging(r.strongest() / limit)
			}
			pixels.SetNRGBA(x, y, c)
		}
	}
	p.DrawImage(p.area, pixels)
	p.legend(bandKey(fmt.Sprintf("%.2g", -limit), diverging(-1)), bandKey(fmt.Sprintf("%+.2g", limit), diverging(1)))
}

// colourLimit is the magnitude that gets the full colour. It ignores the faintest
// cells, which are nearly all of a sparse section.
func colourLimit(traces []cells) float64 {
	var sizes []float64
	for _, trace := range traces {
		for _, r := range trace.ranges {
			if size := math.Abs(r.strongest()); !r.empty() && size > tiny {
				sizes = append(sizes, size)
			}
		}
	}
	if len(sizes) == 0 {
		return 1
	}
	slices.Sort(sizes)
	quantile := func() float64 { return sizes[int(unclipped*float64(len(sizes)-1))] }
	faintest, _ := slices.BinarySearch(sizes, quantile()/20)
	sizes = sizes[faintest:]
	return quantile()
}

// diverging runs from orange at -1 through white to blue at +1.
func diverging(v float64) color.NRGBA {
	c := blue
	if v < 0 {
		c = orange
	}
	return tint(c, math.Pow(min(math.Abs(v), 1), 0.7))
}
