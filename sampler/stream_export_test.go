package sampler

// Work returns that of the stream's latest frame.
func (s *Stream) Work() int { return s.tracker.Work() }
