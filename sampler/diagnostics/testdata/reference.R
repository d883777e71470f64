# Writes reference.json: seeded draws, with what posterior and coda say of them.
# Run `Rscript reference.R` in this directory.

set.seed(1)

# n x q draws of a unit-variance autoregression, rounded so that the text is exact.
autoregression <- function(n, q, phi) {
  round(replicate(q, c(stats::filter(rnorm(n, sd = sqrt(1 - phi^2)), phi, "recursive"))), 4)
}
numbers <- function(v) paste0("[", paste(sprintf("%.15g", v), collapse = ","), "]")
columns <- function(m) paste0("[", paste(apply(m, 2, numbers), collapse = ","), "]")

scalar <- function(name, x) {
  x <- signif(x, 10)
  sprintf('{"name":"%s","rhat":%.15g,"bulk":%.15g,"tail":%.15g,"chains":%s}',
          name, posterior::rhat(x), posterior::ess_bulk(x), posterior::ess_tail(x), columns(x))
}
scalars <- suppressWarnings(c(
  scalar("independent", autoregression(100, 4, 0)),
  scalar("correlated", autoregression(250, 4, 0.9)),
  scalar("antithetic", autoregression(100, 2, -0.3)),
  scalar("capped", autoregression(100, 2, -0.9)),
  scalar("odd length", autoregression(51, 3, 0.5)),
  scalar("one chain", autoregression(101, 1, 0.5)),
  scalar("shortest", autoregression(12, 4, 0)),
  scalar("other location", sweep(autoregression(60, 4, 0.2), 2, c(0, 0, 0, 2), "+")),
  scalar("other scale", sweep(autoregression(60, 4, 0.2), 2, c(1, 1, 1, 5), "*")),
  scalar("heavy tails", matrix(round(rcauchy(300), 3), 100)),
  scalar("ties", round(autoregression(81, 4, 0.6))),
  scalar("mostly zero", pmax(autoregression(100, 4, 0.7) - 0.8, 0)),
  scalar("long and slow", round(sweep(autoregression(1200, 2, 0.9), 2, c(0, 3), "+"), 1))
))

# Each chain is written row by row.
multivariate <- function(name, q, n, d, spread) {
  mixing <- matrix(rnorm(d * d), d)
  chains <- lapply(seq_len(q), function(i) {
    round(sweep(autoregression(n, d, 0.5), 2, rnorm(d, sd = spread), "+") %*% mixing, 3)
  })
  mpsrf <- coda::gelman.diag(coda::mcmc.list(lapply(chains, coda::mcmc)), autoburnin = FALSE)$mpsrf
  sprintf('{"name":"%s","dimensions":%d,"mpsrf":%.15g,"chains":%s}',
          name, d, mpsrf, columns(sapply(chains, t)))
}
vectors <- c(
  multivariate("mixed", 4, 60, 3, 0),
  multivariate("apart", 3, 30, 6, 1),
  multivariate("two blocks", 2, 300, 2, 0.2)
)

writeLines(c(
  sprintf('{"posterior":"%s","coda":"%s",', packageVersion("posterior"), packageVersion("coda")),
  '"scalars":[', paste(scalars, collapse = ",\n"), '],"vectors":[', paste(vectors, collapse = ",\n"), "]}"
), "reference.json")
