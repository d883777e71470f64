package picture

// pulse is a pulse with its spread, and position 0 under its largest tap.
type pulse struct {
	mean, low, high, truth series
	bandLabel              string
}

func drawPulse(p panel, name string, rate float64, h pulse) {
	p.x = positions(h.mean.start, len(h.mean.values))
	p.y = extent(p.x, h.mean, h.low, h.high, h.truth).add(0).padded()
	p.frame(name)
	p.xAxis(clock("time from the peak", len(h.mean.values), rate, 0))
	if len(h.mean.values) == 0 {
		p.notice("no pulse")
		return
	}
	p.band(h.low, h.high, tint(blue, 0.25))
	keys := []key{bandKey(h.bandLabel, tint(blue, 0.25))}
	if len(h.truth.values) > 0 {
		p.curve(h.truth, orange, 2.4)
		keys = append(keys, lineKey("truth", orange, 2.4))
	}
	p.curve(h.mean, blue, 1.2)
	p.legend(append([]key{lineKey("mean", blue, 1.2)}, keys...)...)
}
