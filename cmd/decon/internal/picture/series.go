package picture

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// pathColumns go into one path. The PNG rasteriser's time grows with the square of
// the edges that a path has on one row of pixels.
const pathColumns = 24

// series is a run of values at the positions start, start+1, and so on.
type series struct {
	values []float64
	start  int
}

// within returns the part of s whose positions lie in x.
func (s series) within(x span) series {
	index := func(position float64) int {
		return int(min(max(position-float64(s.start), 0), float64(len(s.values))))
	}
	from := index(math.Ceil(x.low))
	return series{s.values[from:max(from, index(math.Floor(x.high)+1))], s.start + from}
}

// positions is the axis that gives each of n samples from start an equal cell.
func positions(start, n int) span {
	return span{float64(start) - 0.5, float64(start) + float64(max(n, 1)) - 0.5}
}

// extent returns the range of what the series hold within x.
func extent(x span, all ...series) span {
	y := emptySpan()
	for _, s := range all {
		y = y.add(s.within(x).values...)
	}
	return y
}

// column is the range of the values that are drawn at one position.
type column struct {
	position float64
	span
}

// columns reduces the visible part of s to at most one column for each pixel.
func (p panel) columns(s series) []column {
	s = s.within(p.x)
	cols := make([]column, min(len(s.values), int(p.area.Size().X*pixelsPerPoint)))
	for i := range cols {
		from, to := share(i, len(cols), len(s.values)), share(i+1, len(cols), len(s.values))
		cols[i] = column{float64(s.start) + float64(from+to-1)/2, emptySpan().add(s.values[from:to]...)}
	}
	return cols
}

// share returns i/parts of total, rounded down.
func share(i, parts, total int) int {
	return int(int64(i) * int64(total) / int64(parts))
}

// pitch is the distance between neighbouring positions.
func (p panel) pitch() vg.Length {
	return p.area.Size().X / vg.Length(p.x.high-p.x.low)
}

// dense reports whether positions outnumber pixels.
func (p panel) dense() bool {
	return p.pitch()*pixelsPerPoint < 1
}

// runs splits columns at the empty ones.
func runs(cols []column) [][]column {
	var all [][]column
	for len(cols) > 0 {
		end := slices.IndexFunc(cols, column.empty)
		if end < 0 {
			end = len(cols)
		}
		if end > 0 {
			all = append(all, cols[:end])
		}
		cols = cols[min(end+1, len(cols)):]
	}
	return all
}

// curve joins the values, and breaks at missing ones.
func (p panel) curve(s series, c color.Color, width vg.Length) {
	for _, run := range runs(p.columns(s)) {
		switch {
		case p.dense():
			p.envelopes(run, c, 0.5/pixelsPerPoint)
		case len(run) == 1:
			p.dot(c, width, p.at(run[0].position, run[0].low))
		default:
			points := make([]vg.Point, len(run))
			for i, col := range run {
				points[i] = p.at(col.position, col.low)
			}
			p.StrokeLines(draw.LineStyle{Color: c, Width: width}, points)
		}
	}
}

// envelopes draws a long run in pieces, which overlap so that no seam shows between them.
func (p panel) envelopes(run []column, c color.Color, margin vg.Length) {
	for from := 0; from < len(run); from += pathColumns {
		p.envelope(run[max(from-1, 0):min(from+pathColumns, len(run))], c, margin)
	}
}

// envelope fills each of a run of pixel columns over its range and a margin, stretched to
// touch the column before it, as a line through every sample would.
func (p panel) envelope(run []column, c color.Color, margin vg.Length) {
	const half = 0.5 / pixelsPerPoint
	var upper, lower []vg.Point
	for i, col := range run {
		before := run[max(i-1, 0)]
		low, high := p.at(col.position, min(col.low, before.high)), p.at(col.position, max(col.high, before.low))
		for _, dx := range []vg.Length{-half, half} {
			upper = append(upper, high.Add(vg.Point{X: dx, Y: margin}))
			lower = append(lower, low.Add(vg.Point{X: dx, Y: -margin}))
		}
	}
	slices.Reverse(lower)
	p.FillPolygon(c, append(upper, lower...))
}

// band fills the space between two series of the same positions.
func (p panel) band(low, high series, c color.Color) {
	var outline []vg.Point
	for _, col := range slices.DeleteFunc(p.columns(high), column.empty) {
		outline = append(outline, p.at(col.position, col.high))
	}
	for _, col := range slices.Backward(slices.DeleteFunc(p.columns(low), column.empty)) {
		outline = append(outline, p.at(col.position, col.low))
	}
	p.FillPolygon(c, outline)
}

// stems joins each column's range to zero.
func (p panel) stems(cols []column, c color.Color, width vg.Length) {
	p.SetLineStyle(draw.LineStyle{Color: c, Width: width})
	for piece := range slices.Chunk(cols, pathColumns) {
		var path vg.Path
		for _, col := range piece {
			low, high := p.at(col.position, min(col.low, 0)), p.at(col.position, max(col.high, 0))
			if high.Y-low.Y > 0.2 {
				path.Move(low)
				path.Line(high)
			}
		}
		if len(path) > 0 {
			p.Stroke(path)
		}
	}
}
