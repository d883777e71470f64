package sampler

import (
	"errors"

	"github.com/decon/decon/sampler/internal/checkpoint"
)

// Errors that [errors.Is] can match. The error returned names the cause. A back
// end that cannot run gives kernel.ErrUnavailable.
var (
	ErrEmpty      = errors.New("empty trace")
	ErrNotFinite  = errors.New("sample out of range")
	ErrTooShort   = errors.New("trace too short")
	ErrPulseLen   = errors.New("bad pulse length")
	ErrBasis      = errors.New("bad pulse basis")
	ErrOptions    = errors.New("bad options")
	ErrLimit      = errors.New("job too large")
	ErrCheckpoint = checkpoint.ErrUnusable
)
