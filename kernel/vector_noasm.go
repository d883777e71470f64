//go:build !(amd64 || arm64) || purego

package kernel

// assembly names the architecture whose assembly this build has.
const assembly = ""

func (Engine) dot(x, y []float64) float64 { return dotGo(x, y) }

func (Engine) sum(x []float64) float64 { return sumGo(x) }

func (Engine) splitProduct(x []float64) (float64, uint64) { return splitProductGo(x) }

func (Engine) axpy(alpha float64, x, y []float64) { axpyGo(alpha, x, y) }

func (Engine) scaleTo(dst []float64, alpha float64, x []float64) { scaleToGo(dst, alpha, x) }

func (Engine) subTo(dst, x, y []float64) { subToGo(dst, x, y) }

func (Engine) squareTo(dst []float64, alpha float64, x []float64, beta float64) {
	squareToGo(dst, alpha, x, beta)
}

func (Engine) addMoments(sum, squares []float64, alpha float64, x []float64) {
	addMomentsGo(sum, squares, alpha, x)
}

func (Engine) rank1(a []float64, stride int, alpha float64, x, y []float64) {
	rank1Go(a, stride, alpha, x, y)
}
