package mcmc

import "math"

// Intervals is the prior on where events lie: a renewal process. Up to a constant, n
// events with the intervals d[i] between them have the log weight
//
//	n LogOdds + Σ Excess[d[i]]
//
// Past the end of Excess the intervals are geometric, and the term is 0. Without an Excess
// the process is the discrete prior's, and Prior.Rate sets LogOdds.
type Intervals struct {
	LogOdds float64
	Decay   float64   // the constant is -Decay for each site
	Excess  []float64 // at most Model.Horizon long
}

// Horizon returns the distance past which events do not feel each other through the prior.
// Segments that are swept side by side lie further apart.
func (m *Model) Horizon() int { return max(m.Piece-128, m.MinGap, MaxRank) }

// none stands for the neighbour of an event that has none within the horizon.
const none = math.MinInt32

// spacing is Intervals, made ready for a sweep.
type spacing struct {
	events  *EventSet
	logOdds float64
	excess  []float64
	gap     int
	horizon int // from this distance on, link is 0

	mostExcess float64 // no link is greater
}

func (t *Trace) spacing() spacing {
	intervals, gap := &t.Prior.Intervals, t.MinGap()
	s := spacing{&t.Events, intervals.LogOdds, intervals.Excess, gap, max(gap, len(intervals.Excess)), 0}
	for _, v := range s.excess {
		if v > s.mostExcess {
			s.mostExcess = v
		}
	}
	if len(s.excess) == 0 {
		s.logOdds = math.Log(t.Prior.Rate) - float64(gap)*math.Log1p(-t.Prior.Rate)
	}
	return s
}

// link returns the term of two consecutive events.
func (s *spacing) link(first, second int) float64 {
	switch d := second - first; {
	case first == none || second == none || d >= s.horizon:
		return 0
	case d < s.gap:
		return math.Inf(-1)
	default:
		return s.excess[d]
	}
}

// insertion returns what an event at k adds to the terms, between two neighbours.
func (s *spacing) insertion(before, k, after int) float64 {
	return s.link(before, k) + s.link(k, after) - s.link(before, after)
}

// before returns the last event before site k, if it is at most reach sites away.
func (s *spacing) before(k, reach int) int {
	begin := max(k-reach, 0)
	if found := s.events.Previous(k, begin); found >= begin {
		return found
	}
	return none
}

// after returns the first event after site k, if it is at most reach sites away.
func (s *spacing) after(k, reach int) int {
	end := min(k+reach, s.events.sites-1) + 1
	if found := s.events.Next(k+1, end); found < end {
		return found
	}
	return none
}
