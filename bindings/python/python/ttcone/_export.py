"""A train as a lookup table, in the source code of a firmware.

Nothing of the caller's reaches the text but numbers and a name that is checked.
"""

import re
import textwrap
from collections.abc import Sequence
from string import Template
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _inputs
from ._inputs import DOUBLE, SINGLE, Array, DType
from ._train import Train, flat_train

_C_HEADER = Template("""\
// The lookup table $name, a tensor train of shape $shape. Written by ttcone.
#ifndef TTCONE_TABLE_$name
#define TTCONE_TABLE_$name
#define ${NAME}_TABLE_H

#define ${name}_AXIS_COUNT $axes
// Tables whose names differ only in case share this macro. If they disagree, it cannot be used.
#ifndef ${NAME}_AXES
#define ${NAME}_AXES $axes
#elif ${NAME}_AXES != $axes
#undef ${NAME}_AXES
#define ${NAME}_AXES ${NAME}_AXES_is_ambiguous
#endif

// As it is, this header gives each source file its own copy of the table. For one copy, define
// ${name}_EXTERN wherever it is included, and ${name}_IMPLEMENTATION in one source file.
#if !defined(${name}_EXTERN) && !defined(${name}_IMPLEMENTATION)
#define ${name}_LINKAGE static inline
#elif defined(__cplusplus)
#define ${name}_LINKAGE extern "C"
#else
#define ${name}_LINKAGE extern
#endif

// *value = the multilinear value at point. A coordinate beyond the breakpoints is clamped.
// Returns 0, or leaves *value alone and returns 9 for a NaN or 10 for an overflow, which are
// TTCONE_NOT_FINITE and TTCONE_OVERFLOW.
${name}_LINKAGE int ${name}_lookup(const $real point[$axes], $real *value);

#if !defined(${name}_EXTERN) || defined(${name}_IMPLEMENTATION)

static const unsigned ${name}_lengths[$axes] = {$lengths};
static const unsigned ${name}_widths[$axes] = {$widths};

// One axis after the other, each rising. $reversed
static const $real ${name}_breakpoints[] = {
$breakpoints
};

// For each axis and each of its breakpoints a matrix, column by column.
static const $real ${name}_cores[] = {
$cores
};

// A compiler with no C library may have no stdint.h.
#ifdef __UINT${bits}_TYPE__
typedef __UINT${bits}_TYPE__ ${name}_bit_pattern;
#else
#include <stdint.h>
typedef uint${bits}_t ${name}_bit_pattern;
#endif

// Under -ffinite-math-only, only the bits can tell a NaN or an infinity. The sign is shifted out.
static inline ${name}_bit_pattern ${name}_magnitude_bits($real number) {
    volatile union { $real number; ${name}_bit_pattern bits; } both;
    both.number = number;
    return both.bits << 1;
}

${name}_LINKAGE int ${name}_lookup(const $real point[$axes], $real *value) {
    const ${name}_bit_pattern infinity = $infinity;
    const $real *breakpoints = ${name}_breakpoints, *core = ${name}_cores;
    $real rows[2][$width];
    unsigned left = 1;
    rows[0][0] = 1;
    for (unsigned axis = 0; axis < $axes; axis++) {
        const unsigned length = ${name}_lengths[axis], right = ${name}_widths[axis];
        const $real at = point[axis], *row = rows[axis % 2];
        if (${name}_magnitude_bits(at) > infinity) return 9;
        unsigned above = 0;
        for (unsigned end = length; above < end;) {
            const unsigned middle = (above + end) / 2;
            if (breakpoints[middle] <= at) above = middle + 1;
            else end = middle;
        }
        const unsigned below = above > 0 ? above - 1 : 0;
        if (above == length) above = below;
        $real fraction = 0;
        if (above > below)
            fraction = (at - breakpoints[below]) / (breakpoints[above] - breakpoints[below]);
        const $real *lower = core + below * left * right, *upper = core + above * left * right;
        for (unsigned column = 0; column < right; column++) {
            $real low = 0, high = 0;
            for (unsigned a = 0; a < left; a++) {
                low += row[a] * *lower++;
                high += row[a] * *upper++;
            }
            rows[1 - axis % 2][column] = (1 - fraction) * low + fraction * high;
        }
        breakpoints += length;
        core += length * left * right;
        left = right;
    }
    const $real result = rows[$axes % 2][0];
    if (${name}_magnitude_bits(result) >= infinity) return 10;
    *value = result;
    return 0;
}

#endif
#endif
""")

# By whether the type is float32. Its infinity is given with the sign shifted out.
_C_TYPES = {
    True: {"real": "float", "bits": "32", "infinity": "0xff000000"},
    False: {"real": "double", "bits": "64", "infinity": "0xffe0000000000000"},
}

_RUST_MODULE = Template("""\
// The lookup table $name, a tensor train of shape $shape. Written by ttcone.
// $reversed

/// `$NAME.at(point)` is the multilinear value at a point, clamped at the edges.
#[rustfmt::skip]
#[allow(clippy::approx_constant, clippy::excessive_precision)]
pub static $NAME: ttcone::nd::Lookup<'static, $real, $axes, $width> = ttcone::nd::Lookup::new(
    [
$breakpoints
    ],
    [
$cores
    ],
);
""")


class _Table(NamedTuple):
    breakpoints: list[Array]
    # Indexed [breakpoint, column, row].
    cores: list[Array]
    fields: dict[str, object]


def export_c(
    train: Train,
    name: str,
    breakpoints: Sequence[ArrayLike] | None = None,
    dtype: DTypeLike | None = None,
) -> str:
    """A C99 header with the table and `int NAME_lookup(const float point[], float *value)`.

    It needs no library. `breakpoints` has the rising or falling coordinates of each axis, by
    default its indices. `dtype` is float32 or float64, by default that of the train. The numbers
    survive to the bit. Cores that would leave the range of `dtype` are rescaled by powers of two,
    and a table whose own values would is a ValueError. For a bound on the error, see `table`.
    """
    table = _table(train, name, breakpoints, dtype)
    single = table.cores[0].dtype == SINGLE
    numbers = {
        key: "\n".join(_lines(array, "f" if single else "", 4) for array in arrays)
        for key, arrays in [("breakpoints", table.breakpoints), ("cores", table.cores)]
    }
    return _C_HEADER.substitute(table.fields | _C_TYPES[single], **numbers)


def export_rust(
    train: Train,
    name: str,
    breakpoints: Sequence[ArrayLike] | None = None,
    dtype: DTypeLike | None = None,
) -> str:
    """A Rust module with the table as a `static NAME: ttcone::nd::Lookup`, for `no_std` too.

    The arguments are those of `export_c`.
    """
    table = _table(train, name, breakpoints, dtype)
    numbers = {
        key: "\n".join(f"        &[\n{_lines(array, '', 12)}\n        ]," for array in arrays)
        for key, arrays in [("breakpoints", table.breakpoints), ("cores", table.cores)]
    }
    real = "f32" if table.cores[0].dtype == SINGLE else "f64"
    return _RUST_MODULE.substitute(table.fields, real=real, **numbers)


def _lines(values: Array, suffix: str, indent: int) -> str:
    """The shortest decimals that read back as the same bits."""
    words = (f"{np.format_float_scientific(value, trim='0')}{suffix}," for value in values.ravel())
    margin = " " * indent
    return textwrap.fill(
        " ".join(words),
        100,
        initial_indent=margin,
        subsequent_indent=margin,
        break_on_hyphens=False,
    )


def _table(
    train: Train, name: str, breakpoints: Sequence[ArrayLike] | None, dtype: DTypeLike | None
) -> _Table:
    flat_train(train, "train")
    if not isinstance(name, str):
        raise TypeError(f"name must be a string, but is {name!r}")
    # A subclass of str could print as anything.
    if (match := re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)) is None:
        raise ValueError(
            f"name must be an ASCII identifier that starts with a letter, not {name!r}"
        )
    name = "".join(match[0])
    kind = train.dtype if dtype is None else np.dtype(dtype)
    if kind not in (SINGLE, DOUBLE):
        raise TypeError(f"dtype must be float32 or float64, but is {kind}")
    cores = train.cores if all(train.rank) else [np.zeros((1, n, 1)) for n in train.shape]
    if len(cores) > len(train.shape):
        cores[:2] = [cores[0] @ cores[1][:, 0]]
    axes = _axes(breakpoints, train.shape, kind)
    falling = [axis for axis, points in enumerate(axes) if points[0] > points[-1]]
    for axis in falling:
        axes[axis], cores[axis] = axes[axis][::-1], cores[axis][:, ::-1]
    fields = {
        "reversed": f"Axes that were given falling: {', '.join(map(str, falling)) or 'none'}.",
        "name": name,
        "NAME": name.upper(),
        "shape": " x ".join(map(str, train.shape)),
        "axes": len(cores),
        "lengths": ", ".join(map(str, train.shape)),
        "widths": ", ".join(str(core.shape[2]) for core in cores),
        "width": max(core.shape[2] for core in cores),
    }
    stored = [core.transpose(1, 2, 0) for core in _in_range(cores, kind)]
    return _Table(axes, stored, fields)


def _axes(
    breakpoints: Sequence[ArrayLike] | None, shape: Sequence[int], dtype: DType
) -> list[Array]:
    if breakpoints is None:
        breakpoints = [np.arange(n) for n in shape]
    if len(breakpoints) != len(shape):
        raise ValueError(f"breakpoints must have one list for each of {len(shape)} axes")
    with np.errstate(over="ignore", invalid="ignore"):
        axes = [_inputs.real(points, "breakpoints", dtype) for points in breakpoints]
        for axis, (points, n) in enumerate(zip(axes, shape, strict=True)):
            if points.shape != (n,):
                raise ValueError(f"axis {axis} needs {n} breakpoints, but has {points.shape}")
            span = points[-1] - points[0]
            if not (np.isfinite(span) and (np.diff(points) * np.sign(span) > 0).all()):
                raise ValueError(
                    f"the breakpoints of axis {axis} must be finite and rise or fall, in {dtype}"
                )
    return axes


def _in_range(cores: list[Array], dtype: DType) -> list[Array]:
    """The cores in `dtype`, rescaled if they or a partial product would leave its range."""
    info, exponents, balanced, is_safe = np.finfo(dtype), np.zeros(1), [], True
    limit = info.maxexp - info.nmant - 8
    for core in cores:
        # The power of two of each column of the product so far, by its root mean square.
        with np.errstate(divide="ignore", invalid="ignore"):
            sizes = np.log2(np.abs(core.astype(DOUBLE)))
            terms = np.logaddexp2.reduce(2 * (sizes + exponents[:, None, None]), axis=(0, 1))
            after = np.round((terms - np.log2(core.shape[1])) / 2)
            shifts = np.nan_to_num(
                exponents[:, None, None] - after, nan=-5000, posinf=0, neginf=-5000
            )
        is_safe &= sizes.max() < limit and (np.abs(after[np.isfinite(after)]) < limit).all()
        is_safe &= (np.abs(shifts[shifts > -5000]) < limit).all()
        balanced.append(np.ldexp(core.astype(DOUBLE), shifts.astype(int)))
        exponents = after
    if is_safe or not np.isfinite(exponents[0]):
        return [core.astype(dtype) for core in (cores if is_safe else balanced)]
    with np.errstate(over="ignore"):
        balanced[-1] = np.ldexp(balanced[-1], int(exponents[0]))
        rescaled = [core.astype(dtype) for core in balanced]
    if not info.minexp < exponents[0] < info.maxexp - 2 or not np.isfinite(rescaled[-1]).all():
        raise ValueError(f"the values, of about 2^{exponents[0]:.0f}, leave the range of {dtype}")
    return rescaled
