// Package bench holds benchmarks of decon's kernels and samplers beside their
// peers: gonum, netlib (with -tags openblas), distuv, math/rand/v2, and the dense
// formulas of Civek and Ertin, arXiv 2108.12398. It exports nothing.
//
// A benchmark's name has the keys backend, K and T, and a peer is one more back end,
// so benchstat sets them side by side:
//
//	go test -tags openblas -bench . -benchtime 100ms -count 6 ./bench > new.txt
//	benchstat -col /backend new.txt
//
// The command bench/tables prints the ratios as Markdown, bench/paper runs the paper's
// experiments, and bench/neon compares the kernels for arm64.
package bench
