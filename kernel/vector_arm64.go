//go:build !purego

package kernel

const assembly = "arm64"

func (e Engine) dot(x, y []float64) float64 {
	if e.neon {
		return dotNEON(x, y)
	}
	return dotGo(x, y)
}

func (e Engine) sum(x []float64) float64 {
	if e.neon {
		return sumNEON(x)
	}
	return sumGo(x)
}

func (e Engine) splitProduct(x []float64) (float64, uint64) {
	if e.neon {
		return splitProductNEON(x)
	}
	return splitProductGo(x)
}

func (e Engine) axpy(alpha float64, x, y []float64) {
	if e.neon {
		axpyNEON(alpha, x, y)
	} else {
		axpyGo(alpha, x, y)
	}
}

func (e Engine) scaleTo(dst []float64, alpha float64, x []float64) {
	if e.neon {
		scaleToNEON(dst, alpha, x)
	} else {
		scaleToGo(dst, alpha, x)
	}
}

func (e Engine) subTo(dst, x, y []float64) {
	if e.neon {
		subToNEON(dst, x, y)
	} else {
		subToGo(dst, x, y)
	}
}

func (e Engine) squareTo(dst []float64, alpha float64, x []float64, beta float64) {
	if e.neon {
		squareToNEON(dst, alpha, x, beta)
	} else {
		squareToGo(dst, alpha, x, beta)
	}
}

func (e Engine) addMoments(sum, squares []float64, alpha float64, x []float64) {
	if e.neon {
		addMomentsNEON(sum, squares, alpha, x)
	} else {
		addMomentsGo(sum, squares, alpha, x)
	}
}

func (e Engine) rank1(a []float64, stride int, alpha float64, x, y []float64) {
	if e.neon {
		rank1NEON(a, stride, alpha, x, y)
	} else {
		rank1Go(a, stride, alpha, x, y)
	}
}
