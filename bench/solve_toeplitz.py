"""Times scipy's solve_toeplitz on systems like those of the table "Toeplitz solvers".

    python3 bench/solve_toeplitz.py

It needs scipy, which Debian has as python3-scipy.
"""

import timeit

import numpy as np
import scipy
from scipy.linalg import solve_toeplitz


def seconds(rows: int) -> float:
    """The best time of a solve, whose lags are those of white noise."""
    random = np.random.default_rng(1)
    noise, b = random.normal(size=3 * rows), random.normal(size=rows)
    lags = np.correlate(noise, noise, "full")[len(noise) - 1:][:rows]
    return min(timeit.repeat(lambda: solve_toeplitz(lags, b, check_finite=False), number=1, repeat=100))


def main() -> None:
    print(f"| T | scipy {scipy.__version__} |\n| --- | --- |")
    for rows in (8, 32, 64, 256, 1024, 4096):
        print(f"| {rows:,} | {1e6 * seconds(rows):,.1f} µs |")


if __name__ == "__main__":
    main()
