// Package mcmc holds the Markov chains: the model, the state, and the steps that move
// it. Every step leaves the posterior invariant. The package has no heuristic, keeps no
// statistics and stores nothing.
//
// The model, in units where y less its trend has variance 1:
//
//	y = h * x + baseline + v    v ~ N(0, NoiseVar I)
//	h = A g                     g ~ N(0, I/L), A orthonormal, T x L
//
// with one of two priors on x:
//
//	continuous: x[k] ~ N(0, 1/p[k]), with precisions p[k] ~ Gamma(Shape, rate Scale)
//	discrete:   x[k] ~ N(0, AmplitudeVar) with chance Rate, and 0 otherwise
//
// A sign constraint folds that normal onto the positive numbers.
//
// NoiseVar, Shape, Scale*|g|^2 and AmplitudeVar*|g|^2 are log-uniform, and Rate is
// uniform, over bounded ranges. Bounding the products with |g|^2 leaves the prior
// indifferent to how h and x share their scale.
//
// The method Events has a larger model, for recordings that do not obey that one:
//
//	y = Σ D c[i] placed at k[i] + baseline + v
//
// The R columns of D are the Atoms, the sites k[i] follow Intervals, and the vectors c[i]
// Coefficients. v is autoregressive (filter.go), with innovations whose variance has Levels.
// R, the filter's order and the priors' fixed parameters are for package start to choose.
package mcmc

import (
	"math"

	"github.com/decon/decon/kernel"
)

// Range is a closed interval.
type Range struct{ Lo, Hi float64 }

// Clamp returns the value in r that is nearest to v.
func (r Range) Clamp(v float64) float64 { return min(max(v, r.Lo), r.Hi) }

func (r Range) holds(v float64) bool  { return r.Lo <= v && v <= r.Hi }
func (r Range) times(c float64) Range { return Range{c * r.Lo, c * r.Hi} }
func (r Range) inverse() Range        { return Range{1 / r.Hi, 1 / r.Lo} }
func (r Range) log() Range            { return Range{math.Log(r.Lo), math.Log(r.Hi)} }

// Baselines other than a drift, whose value is its time scale in samples.
const (
	ConstantBaseline = 0
	NoBaseline       = -1
)

// Model is what all chains of a run share. They only read it.
type Model struct {
	Engine kernel.Engine
	Method Method

	steps        []step
	eventUpdates []func(*Sweeper, span)
	tapBlock     int // the most taps of an atom that are drawn jointly

	Taps  int       // T
	Basis []float64 // A's columns, one after another; nil for the identity
	Known []float64 // the pulse, of unit norm, if it is known

	ClosedEdges       bool
	Baseline          int
	Positive          bool
	MinGap            int     // 1 allows neighbours
	FixedRate         float64 // 0 if learned
	FixedAmplitudeVar float64 // in squared units of y; 0 if learned
	Window            int     // Q of Collapsed
	Tuple             int     // M of BGTuple

	Bounds       Bounds
	BaselineVar  float64
	FilterVar    float64
	FirstRelease bool    // the steps make the first release's draws, which are slower
	MoveBudget   float64 // about the nanoseconds for each site that the event model's moves may take
	WhiteFloor   float64 // see Trace.whiteFloor

	// Piece is the number of sites in a unit of parallel work, and Stretch the
	// number drawn jointly in a long trace. They shape the random streams, so they
	// depend on the model alone.
	Piece, Stretch int
}

// Bounds are the ranges of the priors.
type Bounds struct{ NoiseVar, Shape, Scale, Rate, AmplitudeVar Range }

// NewModel returns the default model for a pulse of the given length.
func NewModel(e kernel.Engine, method Method, taps int) *Model {
	m := &Model{
		Engine: e, Taps: taps, MinGap: 1, Window: 10, Tuple: 3, tapBlock: 96,
		Bounds: Bounds{
			NoiseVar: Range{1e-8, 1e2},
			Shape:    Range{1e-2, 1e2},
			Scale:    Range{1e-14, 1e4},
			Rate:     Range{0, 0.3},
			// A typical spike carries at least the energy of three samples of y. Without
			// this bound, a crowd of faint spikes explains noise as well as noise does.
			AmplitudeVar: Range{3, 1e9},
		},
		MoveBudget: 10,
		FilterVar:  100,
		// Sixteen pulse lengths leave 6% of the sites out of an iteration. The widest
		// bands settle for less, to keep a factor within 256 MB.
		Stretch: min(max(384, 16*taps), 1<<25/taps),
	}
	return m.With(method)
}

// With returns the same model for another method.
func (m *Model) With(method Method) *Model {
	other := *m
	other.Method, other.steps, other.eventUpdates = method, methods[method], eventUpdates
	if other.BaselineVar = 100; method == Events {
		other.BaselineVar = 4 // a filter that passes no constant leaves the baseline to its prior
	}
	other.SetMinGap(m.MinGap)
	return &other
}

// SetMinGap sets the least distance between spikes, and keeps pieces longer.
func (m *Model) SetMinGap(gap int) {
	m.MinGap = max(gap, 1)
	if m.Piece = max(4096, 8*m.Taps, m.MinGap+windowSites); m.Method == Events {
		m.Piece = max(8192, 32*m.Taps) + m.MinGap // see Horizon
	}
}

// Dim returns L, the number of the pulse's coefficients.
func (m *Model) Dim() int {
	if m.Basis == nil {
		return m.Taps
	}
	return len(m.Basis) / m.Taps
}

func (m *Model) column(j int) []float64 { return m.Basis[j*m.Taps:][:m.Taps] }

// Project sets g = A'h.
func (m *Model) Project(g, h []float64) {
	if m.Basis == nil {
		copy(g, h)
		return
	}
	for j := range g {
		g[j] = m.Engine.Dot(m.column(j), h)
	}
}

// Confine sets dst to the part of h that lies in the basis. g is room for its coefficients.
func (m *Model) Confine(dst, h, g []float64) {
	m.Project(g[:m.Dim()], h)
	m.expand(dst, g[:m.Dim()])
}

// expand sets h = A g.
func (m *Model) expand(h, g []float64) {
	if m.Basis == nil {
		copy(h, g)
		return
	}
	clear(h)
	for j, c := range g {
		m.Engine.Axpy(c, m.column(j), h)
	}
}

// Margin returns how many unobserved samples extend each end of y.
func (m *Model) Margin() int {
	if m.ClosedEdges {
		return 0
	}
	return m.Taps - 1
}

// Sites returns K for a trace of n samples.
func (m *Model) Sites(n int) int { return n + 2*m.Margin() - m.Taps + 1 }

// reach returns the samples that the pulses of the given sites cover.
func (m *Model) reach(sites span) span { return span{sites.lo, sites.hi + m.Taps - 1} }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
