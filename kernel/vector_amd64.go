//go:build !purego

package kernel

const assembly = "amd64"

func (e Engine) dot(x, y []float64) float64 {
	switch {
	case e.avx512:
		return dotAVX512(x, y)
	case e.avx2:
		return dotAVX2(x, y)
	default:
		return dotGo(x, y)
	}
}

func (e Engine) sum(x []float64) float64 {
	switch {
	case e.avx512:
		return sumAVX512(x)
	case e.avx2:
		return sumAVX2(x)
	default:
		return sumGo(x)
	}
}

func (e Engine) splitProduct(x []float64) (float64, uint64) {
	switch {
	case e.avx512:
		return splitProductAVX512(x)
	case e.avx2:
		return splitProductAVX2(x)
	default:
		return splitProductGo(x)
	}
}

func (e Engine) axpy(alpha float64, x, y []float64) {
	switch {
	case e.avx512:
		axpyAVX512(alpha, x, y)
	case e.avx2:
		axpyAVX2(alpha, x, y)
	default:
		axpyGo(alpha, x, y)
	}
}

func (e Engine) scaleTo(dst []float64, alpha float64, x []float64) {
	switch {
	case e.avx512:
		scaleToAVX512(dst, alpha, x)
	case e.avx2:
		scaleToAVX2(dst, alpha, x)
	default:
		scaleToGo(dst, alpha, x)
	}
}

func (e Engine) subTo(dst, x, y []float64) {
	switch {
	case e.avx512:
		subToAVX512(dst, x, y)
	case e.avx2:
		subToAVX2(dst, x, y)
	default:
		subToGo(dst, x, y)
	}
}

func (e Engine) squareTo(dst []float64, alpha float64, x []float64, beta float64) {
	switch {
	case e.avx512:
		squareToAVX512(dst, alpha, x, beta)
	case e.avx2:
		squareToAVX2(dst, alpha, x, beta)
	default:
		squareToGo(dst, alpha, x, beta)
	}
}

func (e Engine) addMoments(sum, squares []float64, alpha float64, x []float64) {
	switch {
	case e.avx512:
		addMomentsAVX512(sum, squares, alpha, x)
	case e.avx2:
		addMomentsAVX2(sum, squares, alpha, x)
	default:
		addMomentsGo(sum, squares, alpha, x)
	}
}

func (e Engine) rank1(a []float64, stride int, alpha float64, x, y []float64) {
	switch {
	case e.avx512:
		rank1AVX512(a, stride, alpha, x, y)
	case e.avx2:
		rank1AVX2(a, stride, alpha, x, y)
	default:
		rank1Go(a, stride, alpha, x, y)
	}
}
