"""What `fit` is compared with. Each rival gets rows in [−1, 1] and values of unit spread."""

import warnings
from collections.abc import Iterator

import numpy as np
import teneva
from scipy.linalg import cho_factor, cho_solve
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import PolynomialFeatures

from models import Array

# The process tunes its kernel on so many rows, and then uses all.
TUNING_ROWS = 800
BLOCK = 2000


def cubic(x: Array, y: Array, fresh: Array) -> Iterator[Array]:
    """With the ridge that leave-one-out chooses."""
    terms = PolynomialFeatures(3, include_bias=False).fit(x)
    ridge = RidgeCV(np.logspace(-8, 2, 11)).fit(terms.transform(x), y)
    yield ridge.predict(terms.transform(fresh))


def gaussian_process(x: Array, y: Array, fresh: Array) -> Iterator[Array]:
    """With one length for each input, and a level of noise, by the marginal likelihood."""
    smooth = ConstantKernel(1, (1e-2, 1e5)) * RBF(np.full(x.shape[1], 2.0), (1e-2, 1e4))
    process = GaussianProcessRegressor(smooth + WhiteKernel(1e-2, (1e-10, 1)))
    with warnings.catch_warnings(action="ignore"):
        kernel = process.fit(x[:TUNING_ROWS], y[:TUNING_ROWS]).kernel_
    gram = np.empty((len(x), len(x)))
    for start in range(0, len(x), BLOCK):
        gram[start : start + BLOCK] = kernel.k1(x[start : start + BLOCK], x)
    rounding = 1e-15 * len(x) * kernel.k1.k1.constant_value
    gram.flat[:: len(x) + 1] += max(kernel.k2.noise_level, rounding)
    shares = cho_solve(cho_factor(gram.T, overwrite_a=True, check_finite=False), y)
    yield np.concatenate([kernel.k1(part, x) @ shares for part in np.array_split(fresh, 10)])


def als_func(x: Array, y: Array, fresh: Array) -> Iterator[Array]:
    """At several sizes, of which the best on the fresh points counts."""
    for length, rank in (3, 2), (4, 3), (6, 2), (6, 4), (9, 5):
        start = teneva.rand([length] * x.shape[1], rank, -0.01, 0.01, seed=0)
        additive = teneva.anova_func(x, y, length)
        for core, part in zip(start, additive, strict=True):
            core[: len(part), :, : part.shape[2]] += part[:rank, :, :rank]
        yield teneva.func_get(fresh, teneva.als_func(x, y, start, nswp=30, lamb=1e-6), -1, 1)


RIVALS = {"als_func": als_func, "cubic": cubic, "Gaussian process": gaussian_process}
