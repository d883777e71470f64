package toeplitz

import (
	"fmt"

	"github.com/decon/decon/kernel"
)

// Train is a sparse signal x, with x[Sites[i]] = Values[i] and zeros elsewhere. Its
// products cost in proportion to its spikes, whatever the signal's length.
//
// The sites rise strictly, from 0 or more. The products panic if they do not.
type Train struct {
	Sites  []int
	Values []float64
}

// Set makes t the values of x that are not zero. It allocates only if t's slices
// lack the capacity.
func (t *Train) Set(x []float64) {
	sites, values := t.Sites[:0], t.Values[:0]
	for k, v := range x {
		if v != 0 {
			sites, values = append(sites, k), append(values, v)
		}
	}
	t.Sites, t.Values = sites, values
}

// checkOrder panics unless t is in order, and returns its last site, or -1.
func (t *Train) checkOrder() (last int) {
	check.Equal("Values", len(t.Values), len(t.Sites))
	last = -1
	for i, site := range t.Sites {
		if site <= last {
			panic(fmt.Sprintf("toeplitz: Sites[%d] is %d, want more than %d", i, site, last))
		}
		last = site
	}
	return last
}

// checkReach panics unless t is in order, and a signal has span samples from each site.
func (t *Train) checkReach(name string, samples, span int) {
	if last := t.checkOrder(); last >= 0 && last > samples-span {
		panic(fmt.Sprintf("toeplitz: %s has length %d, want %d values from site %d on", name, samples, span, last))
	}
}

// AddConvolution adds alpha Σ h[n-k] x[k] to dst[n]. dst must hold the last spike's
// whole pulse. With alpha = -1, it turns data into a residual.
func (t *Train) AddConvolution(e kernel.Engine, dst []float64, alpha float64, h []float64) {
	t.checkReach("dst", len(dst), len(h))
	for i, site := range t.Sites {
		e.Axpy(alpha*t.Values[i], h, dst[site:site+len(h)])
	}
}

// Correlate sets dst[d] = Σ x[k] y[k+d], which is Xᵀy. y must hold len(dst) values
// from the last site on.
func (t *Train) Correlate(e kernel.Engine, dst, y []float64) {
	t.checkReach("y", len(y), len(dst))
	if len(t.Sites) == 0 || len(dst) == 0 {
		clear(dst)
		return
	}
	// A group's stretches of y stay in cache while all of dst passes over them.
	const group = 32
	for i := 0; i < len(t.Sites); i += group {
		end := min(i+group, len(t.Sites))
		correlateTrain(e, dst, y, t.Sites[i:end], t.Values[i:end], i > 0)
	}
}

// correlateTrainGo stores Σ values[i] y[sites[i]+d] in dst[d], or adds it.
func correlateTrainGo(dst, y []float64, sites []int, values []float64, add bool) {
	if !add {
		clear(dst)
	}
	n := len(dst)
	for ; len(sites) >= 4; sites, values = sites[4:], values[4:] {
		y0, y1, y2, y3 := y[sites[0]:][:n], y[sites[1]:][:n], y[sites[2]:][:n], y[sites[3]:][:n]
		v0, v1, v2, v3 := values[0], values[1], values[2], values[3]
		for d := range dst {
			dst[d] += v0*y0[d] + v1*y1[d] + v2*y2[d] + v3*y3[d]
		}
	}
	for i, site := range sites {
		kernel.Engine{}.Axpy(values[i], y[site:][:n], dst)
	}
}

// Autocorrelate sets dst[d] = Σ x[k] x[k+d], the first row of XᵀX. It takes one
// multiply-add for each pair of spikes that are less than len(dst) apart.
func (t *Train) Autocorrelate(dst []float64) {
	t.checkOrder()
	clear(dst)
	sites, values := t.Sites, t.Values[:len(t.Sites)]
	for i, site := range sites {
		for j := i; j < len(sites) && sites[j]-site < len(dst); j++ {
			dst[sites[j]-site] += values[i] * values[j]
		}
	}
}
