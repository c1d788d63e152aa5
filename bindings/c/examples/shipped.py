"""Prints shipped.h, the table that refit.c starts from: its sensor before any wear."""

import numpy as np

import ttcone

a, b, c, d, e, f = np.meshgrid(*[np.arange(5) / 4] * 6, indexing="ij")
gain = (1 + 0.3 * a) * (1 + 0.1 * b) / (1 + 0.4 * c + 0.2 * d) + 0.2 * e * f
print(ttcone.export_c(ttcone.tt_svd(gain, 3, tol=1e-5), "shipped", dtype=np.float32), end="")
