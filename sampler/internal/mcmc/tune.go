package mcmc

import (
	"os"
	"strconv"
	"strings"
)

// Tune is temporary.
var Tune = func() (t [32]float64) {
	t = [32]float64{0: 6, 1: 0.1, 2: 0.5, 3: 0.01, 4: 0.005, 5: 0, 6: 8, 7: 80, 8: 60, 9: 200, 10: 800, 11: 1.1, 12: 50, 13: 1.2, 14: 0.01, 15: 2, 16: 0.02, 17: 5}
	for _, f := range strings.Fields(os.Getenv("TUNE")) {
		k, v, _ := strings.Cut(f, "=")
		i, _ := strconv.Atoi(k)
		t[i], _ = strconv.ParseFloat(v, 64)
	}
	return t
}()
