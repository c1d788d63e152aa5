"""Algorithm 1 in tuned NumPy: Gram matrices, partial eigensolves, factored output.

It checks no input and computes no certificate.
"""

import numpy as np
from scipy.linalg import eigh

Array = np.ndarray


def top_eigenvectors(gram: Array, count: int) -> Array:
    size = len(gram)
    wanted = (size - count, size - 1)
    return eigh(gram, subset_by_index=wanted, check_finite=False, overwrite_a=True)[1]


class Step:
    """Leading left singular vectors of [fixed, moving], for a `moving` block that changes."""

    def __init__(self, fixed: Array, count: int) -> None:
        self.fixed, self.count = fixed, count
        self.fixed_gram: Array | None = None

    def __call__(self, moving: Array) -> Array:
        if len(moving) > self.fixed.shape[1] + moving.shape[1]:
            rows = np.concatenate([self.fixed.T, moving.T])
            return np.linalg.qr((top_eigenvectors(rows @ rows.T, self.count).T @ rows).T)[0]
        if self.fixed_gram is None:
            self.fixed_gram = self.fixed @ self.fixed.T
        return top_eigenvectors(moving @ moving.T + self.fixed_gram, self.count)


def project(
    cores: tuple[Array, Array, Array],
    y: Array,
    spare: tuple[int, int],
    sweeps: int,
    opens_left: bool | None = None,
) -> dict[str, Array]:
    """The eight factors, unfolded. The outer cores must be orthonormal, and `y` row-major.

    By default it opens from the side that the paper names, which gives the better ω.
    """
    first, middle, last = cores
    n1, _, n3 = y.shape
    r1, _, r2 = middle.shape
    x2_left = np.linalg.qr(middle.reshape(-1, r2))[0]
    x2_right = np.linalg.qr(middle.reshape(r1, -1).T)[0]

    on_left = first.T @ y.reshape(n1, -1)
    w2 = on_left.reshape(-1, n3) @ last.T
    d = first @ on_left
    d = np.subtract(y.reshape(n1, -1), d, out=d).reshape(-1, n3)
    c = d @ last.T
    d -= c @ last
    c = c.reshape(n1, -1)
    w1 = c @ x2_right
    c -= w1 @ x2_right.T
    e = on_left.reshape(-1, n3)
    e -= w2 @ last
    w3 = x2_left.T @ e
    e -= x2_left @ w3

    u_step, v_step = Step(c, spare[0]), Step(e.T, spare[1])
    if opens_left is None:
        opens_left = spare[1] * (n1 - r1) > spare[0] * (n3 - r2)
    if opens_left:
        seen = d.reshape(n1, -1)
        for sweep in range(1, sweeps + 1):
            u = u_step(seen)
            ud = (u.T @ d.reshape(n1, -1)).reshape(-1, n3)
            v = v_step(ud.T)
            if sweep < sweeps:
                seen = (d @ v).reshape(n1, -1)
        z2 = (ud @ v).reshape(spare[0], -1)
    else:
        seen = d
        for sweep in range(1, sweeps + 1):
            v = v_step(seen.T)
            dv = (d @ v).reshape(n1, -1)
            u = u_step(dv)
            if sweep < sweeps:
                seen = (u.T @ d.reshape(n1, -1)).reshape(-1, n3)
        z2 = u.T @ dv
    new_rank = {"u1": u, "u2": e @ v, "v2": u.T @ c, "v3": v.T, "z2": z2}
    return {"w1": w1, "w2": w2, "w3": w3, **new_rank}
