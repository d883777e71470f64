package picture

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const labelSize = 9.5

// panel is a rectangle of the page with a pair of axes.
type panel struct {
	page
	area vg.Rectangle
	x, y span
}

func (p panel) atX(fraction float64) vg.Length {
	return p.area.Min.X + vg.Length(fraction)*p.area.Size().X
}

func (p panel) atY(fraction float64) vg.Length {
	return p.area.Min.Y + vg.Length(fraction)*p.area.Size().Y
}

// at returns the point of a pair of values, held inside the panel.
func (p panel) at(x, y float64) vg.Point {
	return vg.Point{X: p.atX(p.x.fraction(x)), Y: p.atY(p.y.fraction(y))}
}

// heading names the panel, above its left corner. The note is that of its y axis.
func (p panel) heading(name, note string) {
	x, y := p.area.Min.X, p.area.Max.Y+12
	x += p.text(bold(11.5, ink), x, y, name)
	p.text(plain(labelSize, muted), x+6, y, note)
}

// frame draws the y axis in the values' own units, and the heading.
func (p panel) frame(name string) {
	marks, note := p.y.ticks(max(2, int(p.area.Size().Y/17)), 0, 7)
	p.yAxis(marks)
	p.heading(name, note)
}

func (p panel) yAxis(marks []tick) {
	for _, m := range marks {
		y := p.atY(m.fraction)
		p.line(faint, 0.6, p.area.Min.X, y, p.area.Max.X, y)
		p.text(aligned(plain(labelSize, muted), draw.XRight), p.area.Min.X-6, y+1, m.label)
	}
}

func (p panel) xAxis(r ruler) {
	const maxChars = 13
	style, y := aligned(plain(labelSize, muted), draw.XCenter), p.area.Min.Y
	marks, note := r.ticks(p.x, int(p.area.Size().X/36), maxChars)
	crowded := func(m tick) bool { return (style.Width(m.label)+14)*vg.Length(len(marks)) > p.area.Size().X }
	if slices.ContainsFunc(marks, crowded) {
		marks, note = r.ticks(p.x, max(2, int(p.area.Size().X/70)), maxChars)
	}
	p.line(grey, 0.8, p.area.Min.X, y, p.area.Max.X, y)
	for _, m := range marks {
		x := p.atX(m.fraction)
		p.line(grey, 0.8, x, y, x, y-3)
		p.text(style, x, y-10, m.label)
	}
	p.text(style, p.atX(0.5), y-23, r.name+" "+note)
}

// notice stands in for marks when there are none to draw.
func (p panel) notice(s string) {
	p.text(aligned(plain(11, muted), draw.XCenter), p.atX(0.5), p.atY(0.62), s)
}

// key is an entry of a legend. Its swatch draws a sample about a point.
type key struct {
	label  string
	swatch func(page, vg.Point)
}

func lineKey(label string, c color.Color, width vg.Length) key {
	return key{label, func(p page, at vg.Point) { p.line(c, width, at.X-6, at.Y, at.X+6, at.Y) }}
}

func bandKey(label string, c color.Color) key {
	return key{label, func(p page, at vg.Point) { p.fill(c, box(at.X-6, at.Y-4, at.X+6, at.Y+4)) }}
}

// legend lists the keys above the panel's right corner.
func (p panel) legend(keys ...key) {
	x, y := p.area.Max.X, p.area.Max.Y+12
	for _, k := range slices.Backward(keys) {
		x -= p.text(aligned(plain(labelSize, muted), draw.XRight), x, y, k.label)
		k.swatch(p.page, vg.Point{X: x - 10, Y: y - 1})
		x -= 28
	}
}
