"""Writes reference.json: bases as SciPy computes them. Run it in this directory."""

import json
from pathlib import Path

import numpy as np
import scipy
from scipy.signal.windows import dpss
from scipy.special import eval_hermite


def case(kind: str, a: np.ndarray, bandwidth: float = 0) -> str:
    """About 25 evenly spaced rows of the basis a."""
    every = max(1, len(a) // 24)
    return json.dumps({"kind": kind, "pulseLen": len(a), "count": a.shape[1], "bandwidth": bandwidth,
                       "every": every, "rows": a[::every].round(12).tolist()}, separators=(",", ":"))


def hermite(n: int, count: int) -> np.ndarray:
    """The sampled functions after Gram-Schmidt."""
    reach = min(np.sqrt(2 * count - 1) + 1, np.sqrt(np.pi * n / 2))
    t = (np.arange(n)[:, None] - (n - 1) / 2) * 2 * reach / n
    q, r = np.linalg.qr(eval_hermite(np.arange(count), t) * np.exp(-t * t / 2))
    return q * np.sign(np.diag(r))


cases = [case("slepian", dpss(n, count / 2, count).T) for n, count in [(3, 1), (23, 8), (16, 13), (4096, 4)]]
cases += [case("band", dpss(n, n * w, count).T, w) for n, w, count in [(21, 0.1, 5), (300, 0.01, 6)]]
cases += [case("hermite", hermite(n, count)) for n, count in [(2, 2), (23, 8), (12, 12), (120, 24), (4096, 3)]]
Path("reference.json").write_text(f'{{"scipy":"{scipy.__version__}","cases":[\n' + ",\n".join(cases) + "\n]}\n")
