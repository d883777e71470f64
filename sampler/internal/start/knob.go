package start

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
)

var knobs = func() map[string]float64 {
	m := map[string]float64{}
	for _, kv := range strings.Split(os.Getenv("K"), ",") {
		if k, v, ok := strings.Cut(kv, "="); ok {
			m[k], _ = strconv.ParseFloat(v, 64)
		}
	}
	return m
}()

func knob(name string, def float64) float64 {
	if v, ok := knobs[name]; ok {
		return v
	}
	return def
}

var verbose = knob("v", 0)

func (f *fit) log(level float64, name string) {
	if verbose < level {
		return
	}
	c := f.chain
	t := c.Traces[0]
	p := &t.Prior.Coefficients
	fmt.Fprintf(os.Stderr, "%-8s %d it %3d n %4d R %d p %2d nu %3.0f var %.2e heat %.1e z %5.1f law %.2f score %.0f\n", name, f.origin, f.done, t.Events.Count(), c.Pulse.Atoms.Rank,
		len(t.Noise.Filter)-1, t.Noise.Levels.Dof, t.Noise.Var, t.Noise.Tempering, p.Mean[0]/math.Sqrt(p.Covariance[0][0]), f.regularity, f.score)
}

func Knob(name string, def float64) float64 { return knob(name, def) }
