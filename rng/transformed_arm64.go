//go:build !purego

package rng

import "math"

// The assembly runs a generator in each of two lanes, and whole blocks of trials.
const neonLanes, neonBlock = 2, 16

// trialBatch holds trials of transformed rejection, before any is refused.
type trialBatch struct {
	state [4][neonLanes]uint64 // a, b, c and n of the generators
	words [8 * neonBlock]uint64
	draws [8 * neonBlock]float64

	// excess is u less the chance to accept, in units of the last of u's first bits.
	// It takes the bits after those to be a half, and has an error of under a quarter.
	excess [8 * neonBlock]float32
}

// undecided is the excess below which a trial needs the exact test.
const undecided = 1

func (b *trialBatch) seed(key *[3]uint64) {
	for i, word := range key {
		b.state[i] = [neonLanes]uint64{mix(word), mix(word + golden)}
	}
}

// run makes the next n trials, which are whole blocks.
func (b *trialBatch) run(n int, d, c float64) {
	trialsNEON(&b.state, b.words[:n], &b.draws[0], &b.excess[0], d, c*tailWeight, c*coreWeight, 3*d, d*math.Log2E)
}

// transformedNEON fills x with gamma draws. It may write a block past x's length.
func transformedNEON(key *[3]uint64, x []float64, d, c float64) {
	var b trialBatch
	b.seed(key)
	room := x[:len(x)+neonBlock]
	for kept := 0; kept < len(x); {
		n := min((len(x)-kept+neonBlock-1)&-neonBlock, len(b.words))
		b.run(n, d, c)
		for i, excess := range b.excess[:n] {
			const sign = 1 << 31
			verdict := math.Float32bits(excess)
			if verdict&^sign < math.Float32bits(undecided) {
				if verdict = 0; acceptsExactly(b.words[i], d, c) {
					verdict = sign
				}
			}
			room[kept] = b.draws[i]
			kept += int(verdict / sign) // a branch would be mispredicted
		}
	}
}

// acceptsExactly reports whether the trial of a word passes.
func acceptsExactly(word uint64, d, c float64) bool {
	u := float64(word>>52<<52|mix(word)>>12|1) * 0x1p-64
	return u < chanceToAccept(word, d, c)
}

func chanceToAccept(word uint64, d, c float64) float64 {
	v := float64(word%(1<<52)|1)*0x1p-51 - 1
	r := 1 / math.FMA(-v, v, 1)
	t := 1 + c*v*(coreWeight+tailWeight*r)
	if t <= 0 {
		return 0
	}
	return math.Exp(d*(3*math.Log(t)-t*t*t+1)) * (coreWeight + tailWeight*r*(2*r-1)) / (coreWeight + tailWeight)
}
