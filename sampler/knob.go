package sampler

import (
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/sampler/internal/start"
)

func init() { posterior.Knob, posterior.Knob2 = start.Knob("stroke", 0), start.Knob("least", 1) }
