// Package picture draws results as PNG or SVG, on gonum/plot's canvases.
//
// Where samples outnumber pixels it draws the least and greatest value in each
// column, so a picture's memory and file size do not grow with the data. Values that
// are not finite are left out. Everything here is safe for concurrent use.
package picture

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Lengths are in points, from the bottom left corner.
const (
	pageWidth, pageHeight = 900, 640
	pixelsPerPoint        = 2
	left, right, top      = 56, pageWidth - 24, pageHeight - 84
	middle                = (left + right) / 2
	gutter                = 60 // between panels side by side
	maxTextRunes          = 400
)

var (
	white  = color.NRGBA{255, 255, 255, 255}
	ink    = color.NRGBA{28, 35, 48, 255}
	muted  = color.NRGBA{98, 108, 124, 255}
	grey   = color.NRGBA{160, 168, 180, 255}
	faint  = color.NRGBA{232, 235, 240, 255}
	blue   = color.NRGBA{23, 98, 184, 255}
	orange = color.NRGBA{232, 119, 34, 255}
	red    = color.NRGBA{190, 45, 45, 255}
	green  = color.NRGBA{22, 138, 100, 255}
	purple = color.NRGBA{136, 84, 186, 255}
)

// tint mixes a share of c, from 0 to 1, with white.
func tint(c color.NRGBA, share float64) color.NRGBA {
	mix := func(v uint8) uint8 { return uint8(255.5 - share*float64(255-v)) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 255}
}

// page is a whole picture.
type page struct {
	draw.Canvas
}

// render writes the page that paint draws, in the named format.
func render(w io.Writer, format string, paint func(page)) error {
	fill := func(c vg.CanvasSizer) {
		p := page{draw.New(c)}
		p.fill(white, p.Rectangle)
		paint(p)
	}
	switch strings.ToLower(format) {
	case "png":
		c := vgimg.NewWith(vgimg.UseWH(pageWidth, pageHeight), vgimg.UseDPI(72*pixelsPerPoint))
		fill(c)
		_, err := vgimg.PngCanvas{Canvas: c}.WriteTo(w)
		return err
	case "svg":
		c := vgsvg.New(pageWidth, pageHeight)
		fill(c)
		var svg bytes.Buffer
		if _, err := c.WriteTo(&svg); err != nil {
			return err
		}
		// Name fonts of the same widths for viewers without ours, and give the embedded
		// PNGs their true type. Text cannot match, since its quotes are escaped.
		_, err := strings.NewReplacer(
			`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
			`"data:image/jpg;`, `"data:image/png;`,
		).WriteString(w, svg.String())
		return err
	}
	return fmt.Errorf("the picture format %q is neither png nor svg", format)
}

func box(x0, y0, x1, y1 vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: x0, Y: y0}, Max: vg.Point{X: x1, Y: y1}}
}

func (p page) fill(c color.Color, r vg.Rectangle) {
	p.SetColor(c)
	p.Fill(r.Path())
}

func (p page) line(c color.Color, width, x0, y0, x1, y1 vg.Length) {
	p.StrokeLine2(draw.LineStyle{Color: c, Width: width}, x0, y0, x1, y1)
}

func (p page) dot(c color.Color, radius vg.Length, at vg.Point) {
	draw.CircleGlyph{}.DrawGlyph(&p.Canvas, draw.GlyphStyle{Color: c, Radius: radius}, at)
}

func (p page) ring(c color.Color, at vg.Point) {
	const radius = 4.2
	var path vg.Path
	path.Move(vg.Point{X: at.X + radius, Y: at.Y})
	path.Arc(at, radius, 0, 2*math.Pi)
	path.Close()
	p.SetLineStyle(draw.LineStyle{Color: c, Width: 1})
	p.Stroke(path)
}

// plain is text that starts at, and is centred vertically on, its position.
func plain(size vg.Length, c color.Color) draw.TextStyle {
	return draw.TextStyle{
		Color:   c,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		YAlign:  draw.YCenter,
		Handler: plot.DefaultTextHandler,
	}
}

func bold(size vg.Length, c color.Color) draw.TextStyle {
	style := plain(size, c)
	style.Font.Weight = xfont.WeightBold
	return style
}

func aligned(style draw.TextStyle, x draw.XAlignment) draw.TextStyle {
	style.XAlign = x
	return style
}

// text writes one line, and returns its width.
func (p page) text(style draw.TextStyle, x, y vg.Length, s string) vg.Length {
	p.FillText(style, vg.Point{X: x, Y: y}, s)
	return style.Width(s)
}

// sentence writes anyone's text on one line, cut to end at the right margin.
// Characters that XML forbids or that break a line become spaces.
func (p page) sentence(style draw.TextStyle, x, y vg.Length, s string) {
	var runes []rune
	for _, r := range s {
		if len(runes) == maxTextRunes {
			break
		}
		if !unicode.IsGraphic(r) {
			r = ' '
		}
		runes = append(runes, r)
	}
	s = string(runes)
	for len(runes) > 0 && style.Width(s) > right-x {
		runes = runes[:len(runes)-1]
		s = string(runes) + "…"
	}
	p.text(style, x, y, s)
}

// header writes the title, and under it a row of facts.
func (p page) header(title string, facts []string) {
	p.sentence(bold(17, ink), left, pageHeight-22, title)
	p.sentence(plain(11, muted), left, pageHeight-42, strings.Join(facts, "  ·  "))
}

// count returns a phrase such as "1 spike" or "12,000 spikes".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(strconv.Itoa(n)) + " " + noun
}

// grouped puts commas between the thousands of a decimal number of five digits or more.
func grouped(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	if digits := strings.TrimPrefix(whole, "-"); len(digits) > 4 {
		for at := len(whole) - 3; at > len(whole)-len(digits); at -= 3 {
			number = number[:at] + "," + number[at:]
		}
	}
	return number
}
