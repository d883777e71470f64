package report

import (
	"image/color"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/decon/decon/internal/atomicfile"
)

// Solid returns the i-th of six lines whose colours the colour-blind can tell apart.
func Solid(i int) draw.LineStyle {
	colours := []color.NRGBA{
		{0, 114, 178, 255}, {0, 158, 115, 255}, {230, 159, 0, 255}, {204, 121, 167, 255}, {200, 45, 20, 255}, {60, 60, 60, 255},
	}
	return draw.LineStyle{Color: colours[i%len(colours)], Width: 1.5}
}

// Dashed returns a thin broken line.
func Dashed() draw.LineStyle {
	return draw.LineStyle{Color: color.Black, Width: 1, Dashes: []vg.Length{4, 3}}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// Panel is one pair of axes.
type Panel struct{ *plot.Plot }

// NewPanel returns an empty panel with a grid.
func NewPanel(title, x, y string) Panel {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = title, sans(12), 4
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Padding = sans(10), sans(9), 2
		axis.Tick.Marker, axis.Tick.Length = plot.TickerFunc(linearTicks), 5
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(grid)
	return Panel{p}
}

// Line joins the points (x[i], y[i]), which must be finite.
func (p Panel) Line(style draw.LineStyle, x, y []float64) {
	points := make(plotter.XYs, len(x))
	for i := range points {
		points[i] = plotter.XY{X: x[i], Y: y[i]}
	}
	p.Add(&plotter.Line{XYs: points, LineStyle: style})
}

// Floats converts whole numbers for Line.
func Floats(v []int) []float64 {
	out := make([]float64, len(v))
	for i := range v {
		out[i] = float64(v[i])
	}
	return out
}

// Log makes an axis logarithmic. Call it once its panel's data, all positive, are in.
func Log(axis *plot.Axis) {
	if axis.Min == axis.Max {
		axis.Min, axis.Max = axis.Min/2, axis.Max*2
	}
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}

// linearTicks labels at most seven multiples of 1, 2 or 5 times a power of ten.
func linearTicks(lo, hi float64) (ticks []plot.Tick) {
	unit := math.Pow10(int(math.Floor(math.Log10((hi - lo) / 6.5))))
	step := 10 * unit
	for _, digit := range []float64{5, 2} {
		if 6.5*digit*unit >= hi-lo {
			step = digit * unit
		}
	}
	for i := int(math.Ceil(lo / step)); float64(i)*step <= hi; i++ {
		ticks = append(ticks, plot.Tick{Value: float64(i) * step, Label: strconv.FormatFloat(float64(i)*step, 'g', 6, 64)})
	}
	return ticks
}

// logTicks labels the powers of ten, and 2 and 5 times them where there is room.
func logTicks(lo, hi float64) (ticks []plot.Tick) {
	for power := int(math.Floor(math.Log10(lo))); math.Pow10(power) <= hi; power++ {
		for digit := 1; digit < 10; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 || hi < 1000*lo && (digit == 2 || digit == 5) || hi < 5*lo {
				if tick.Label = strconv.FormatFloat(tick.Value, 'f', max(-power, 0), 64); power >= 3 {
					tick.Label = Count(int(tick.Value))
				}
			}
			if tick.Value >= lo && tick.Value <= hi {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// Key is an entry of a figure's legend.
type Key struct {
	Name  string
	Style draw.LineStyle
}

// Figure is rows of panels under a title, a caption and one legend.
type Figure struct {
	Title, Caption string
	Legend         []Key
	Rows           [][]Panel // none longer than the first
	RowHeight      vg.Length
}

// Save writes the figure as a PNG file.
func (f Figure) Save(path string) error {
	const width, margin, head, dpi = 900, 14, 76, 120
	image := vgimg.NewWith(vgimg.UseWH(width, head+f.RowHeight*vg.Length(len(f.Rows))), vgimg.UseDPI(dpi))
	page := draw.New(image)
	write := func(size, x, down vg.Length, s string) (end vg.Length) {
		style := draw.TextStyle{Color: color.Black, Font: sans(size), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
		page.FillText(style, vg.Point{X: x, Y: page.Max.Y - down}, s)
		return x + style.Width(s)
	}
	write(15, margin, 18, f.Title)
	write(10, margin, 38, f.Caption)
	x, y := vg.Length(margin), page.Max.Y-57
	for _, key := range f.Legend {
		page.StrokeLine2(key.Style, x, y, x+20, y)
		x = write(10, x+25, 56, key.Name) + 16
	}

	plots := make([][]*plot.Plot, len(f.Rows))
	for i, row := range f.Rows {
		plots[i] = make([]*plot.Plot, len(f.Rows[0]))
		for j, panel := range row {
			plots[i][j] = panel.Plot
		}
	}
	tiles := draw.Tiles{Rows: len(plots), Cols: len(plots[0]), PadX: margin, PadY: margin}
	for i, row := range plot.Align(plots, tiles, draw.Crop(page, margin, -margin, margin, -head)) {
		for j, panel := range f.Rows[i] {
			panel.Draw(row[j])
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}
