"""Tables with a proven error, against SciPy, and their exported C against them."""

import ctypes
import functools
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from compiling import FAST_MATH, assert_one_copy, c_library
from scipy.interpolate import RegularGridInterpolator

import ttcone

AXES = [
    np.geomspace(600, 6800, 11),
    np.linspace(45, -15, 8),
    np.array([3.0]),
    np.array([0.72, 0.8, 0.93, 1, 1.3]) * 1e-9,
]
X, Y, _, Z = np.meshgrid(*AXES, indexing="ij")
OUTPUTS = {
    "lift": 300 * np.exp(-(((Y - X / 200) / 40) ** 2)) * np.minimum(1, 1e-9 / Z),
    "Lift": 1e5 + np.hypot(X / 1e3, Y / 10) - 3e9 * Z,
    "lookup": -1e-20 * X * Z * (Y + 20),
    "level": np.full(X.shape, 0.1),
}
ERRORS = {"lift": 0.5, "Lift": 0.03, "lookup": 1e-26, "level": 1e-8}
LOW, HIGH = np.array([[axis.min(), axis.max()] for axis in AXES]).T
NODES = np.stack(np.meshgrid(*AXES, indexing="ij"), -1).reshape(-1, 4)
AROUND = np.random.default_rng(0).uniform(LOW - 0.1 * abs(LOW), 1.1 * HIGH, (1000, 4))
POINTS = np.concatenate([NODES, AROUND, AROUND.clip(LOW, HIGH)])
EXACT = {
    name: RegularGridInterpolator(AXES[:2] + AXES[3:], values[:, :, 0])(
        POINTS.clip(LOW, HIGH)[:, [0, 1, 3]]
    )
    for name, values in OUTPUTS.items()
}
STORAGES = ["float32", "int16"]


@functools.cache
def designed(storage):
    return ttcone.table(OUTPUTS, AXES, ERRORS, storage=storage)


def assert_within_bounds(table, values):
    for name, own in zip(OUTPUTS, values, strict=True):
        assert abs(own - EXACT[name]).max() <= table.max_error[name] <= ERRORS[name]


def compiled(table, folder, *flags):
    (folder / "t.c").write_text(f"#define t_IMPLEMENTATION\n{table.export_c('t')}")
    return c_library(folder, ["t.c"], *flags)


def evaluated(library):
    """The values, the gradients and the flags at all points, with the outputs first."""
    values, slopes = (
        np.zeros((len(POINTS), 4), np.float32),
        np.zeros((len(POINTS), 4, 4), np.float32),
    )
    flags = np.zeros((len(POINTS), 1), np.intc)
    for arrays in zip(POINTS.astype(np.float32), values, slopes, flags, strict=True):
        assert library.t_evaluate(*(array.ctypes for array in arrays)) == 0
    return values.T, slopes.swapaxes(0, 1), flags[:, 0]


@pytest.mark.parametrize("storage", STORAGES)
def test_c_does_what_python_does_and_both_keep_the_bounds(tmp_path, storage):
    table = designed(storage)
    assert_within_bounds(table, table.lookup(POINTS).values())
    values, slopes, flags = evaluated(compiled(table, tmp_path, "-O2"))
    assert np.array_equal(values, list(table.lookup(POINTS).values()))
    assert np.array_equal(slopes, list(table.gradient(POINTS).values()))
    assert np.array_equal(flags, table.clamped(POINTS))
    assert np.array_equal(flags, (POINTS != POINTS.clip(LOW, HIGH)).any(1))


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("flags", [*FAST_MATH, ["-Ofast", "-march=native"]])
def test_fast_math_keeps_the_bounds_and_hides_no_nan(tmp_path, storage, flags):
    library = compiled(designed(storage), tmp_path, *flags)
    assert_within_bounds(designed(storage), evaluated(library)[0])
    for point in np.where(np.eye(4), -np.nan, LOW).astype(np.float32):
        values = np.full(4, 7, np.float32)
        assert library.t_lookup(point.ctypes, values.ctypes) == 9 and (values == 7).all()


def test_integers_keep_the_bounds_and_never_overflow(tmp_path):
    table = designed("int16")
    # Any overflow or bad shift stops the process.
    library = compiled(
        table, tmp_path, "-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"
    )
    ends = np.stack(np.meshgrid(*[[-(2**31), 0, 2**31 - 1]] * 4), -1).reshape(-1, 4)
    points = np.concatenate([np.ldexp(POINTS, table.axis_bits).round(), ends]).astype(np.int32)
    values = np.zeros((len(points), 4), np.int32)
    flags = [
        library.t_lookup_fixed(p.ctypes, v.ctypes) for p, v in zip(points, values, strict=True)
    ]
    assert np.array_equal(values.T, list(table.lookup_fixed(points).values()))
    assert np.array_equal(flags[len(NODES) :][:1000], table.clamped(AROUND))
    real = np.ldexp(values[: len(POINTS)], [-bits for bits in table.output_bits.values()])
    assert_within_bounds(table, real.T)


@pytest.mark.parametrize("storage", STORAGES)
def test_the_header_states_the_bounds_and_nbytes_is_what_a_compiler_counts(tmp_path, storage):
    table = designed(storage)
    header = table.export_c("t")
    for index, (name, bound) in enumerate(table.max_error.items()):
        assert f"#define t_INDEX_{name} {index}\n" in header
        assert float(re.search(rf"t_MAX_ERROR_{index} (.*)", header)[1]) == bound
    compiled(table, tmp_path)
    symbols = subprocess.check_output(["nm", "-S", tmp_path / "t.c.o"], text=True)
    assert sum(int(size, 16) for size in re.findall(r"(\w+) r t_", symbols)) == table.nbytes


def test_one_copy_serves_many_files(tmp_path):
    assert_one_copy(tmp_path, designed("int16").export_c("t"))


def test_a_slope_beyond_float32_is_an_error(tmp_path):
    table = ttcone.table([0, 1e30], [[0, 1e-30]], 1e26)
    with pytest.raises(ValueError, match="too large"):
        table.gradient(0)
    one = ctypes.byref(ctypes.c_float())
    assert (
        compiled(table, tmp_path, "-Ofast").t_evaluate(
            one, one, ctypes.byref(ctypes.c_float()), None
        )
        == 10
    )


def test_one_output_gives_plain_arrays_of_the_shape_of_the_points():
    train = ttcone.tt_svd(OUTPUTS["lift"].astype(np.float32))
    table = ttcone.table(train, AXES, max_bytes=500, storage=np.int16)
    assert table.nbytes <= 500 and sorted(table.axis_order) == [0, 1, 3] and len(table.rank) == 2
    assert abs(table.lookup(NODES).reshape(X.shape) - train.full()).max() <= table.max_error
    assert table.lookup(LOW).shape == () and table.lookup(np.ones((2, 0, 4))).shape == (2, 0)
    assert table.gradient(np.ones((2, 3, 4))).shape == (2, 3, 4)
    assert ttcone.table([1, 3], [[0, 1]], 1e-3).lookup([0.25, 9]) == pytest.approx([1.5, 3])


def test_a_train_of_a_hundred_axes():
    cores = [np.arange(1.0, 2 + (mode % 40 == 0)).reshape(1, -1, 1) for mode in range(100)]
    table = ttcone.table(ttcone.Train(cores), [core.ravel() for core in cores], 1e-4)
    assert table.lookup(np.full(100, 1.5)) == pytest.approx(1.5**3, abs=1e-4)


def test_a_refusal_says_what_can_be_had():
    with pytest.raises(ValueError, match=r"in Lift, .* out of reach") as refusal:
        ttcone.table(OUTPUTS, AXES, ERRORS | {"Lift": 1e-4})
    least = float(str(refusal.value).split()[-1])
    assert ttcone.table(OUTPUTS["Lift"], AXES, least).max_error <= least < 0.01


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ({"max_error": None}, ValueError, "max_error, max_bytes"),
        ({"max_error": "1"}, TypeError, "number"),
        ({"max_error": np.nan}, ValueError, "max_error"),
        ({"max_error": {"lift": 1}}, ValueError, "keys"),
        ({"max_bytes": 10}, ValueError, r"takes \d+ bytes"),
        ({"storage": "int8"}, ValueError, "storage"),
        ({"breakpoints": AXES[::-1]}, ValueError, "shape"),
        ({"a": np.ma.masked_greater(X, 1000)}, ValueError, "masked"),
        ({"a": {"gap": X * np.nan}}, ValueError, "gap holds NaN"),
        ({"a": {"x */ abort() /*": X}}, ValueError, "identifier"),
        ({"a": {1: X}}, TypeError, "strings"),
        ({"a": {}}, ValueError, "outputs"),
    ],
)
def test_bad_requests(changes, kind, words):
    with pytest.raises(kind, match=words):
        ttcone.table(**{"a": X, "breakpoints": AXES, "max_error": 1} | changes)


def test_bad_points():
    for points in [[0.5, 0, 0, 0], [2**31, 0, 0, 0], [0, 0, 0]]:
        with pytest.raises(ValueError, match="points must"):
            designed("int16").lookup_fixed(points)
    with pytest.raises(ValueError, match="NaN"):
        designed("int16").lookup([0, np.nan, 0, 0])
    with pytest.raises(ValueError, match="int16"):
        designed("float32").lookup_fixed([0, 0, 0, 0])


@pytest.mark.parametrize("storage", STORAGES)
def test_a_pickle_keeps_everything(storage):
    table = designed(storage)
    opened = pickle.loads(pickle.dumps(table))
    assert repr(opened) == repr(table) and opened.export_c("t") == table.export_c("t")


def test_the_c_of_the_manual_runs(tmp_path):
    page, names = (Path(__file__).parents[3] / "docs/lookup-tables.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    use, implementation = re.findall(r"```c\n(.*?)```", page, re.DOTALL)
    include, body = use.split("\n", 1)
    # The torque there is 186.8, less what interpolation loses.
    check = "whole_torque > 183 && whole_torque < 188 && fuel > 9.4e-4 && fuel < 9.6e-4 && !clamped"
    (tmp_path / "engine.h").write_text(names["header"])
    (tmp_path / "one.c").write_text(implementation)
    (tmp_path / "use.c").write_text(
        f"#include <stdint.h>\n{include}\nint call(void) {{ {body} return {check}; }}\n"
    )
    assert c_library(tmp_path, ["one.c", "use.c"], "-Dengine_EXTERN").call() == 1
    fixed_only = c_library(tmp_path, ["one.c"], "-Dengine_FIXED_ONLY")
    assert hasattr(fixed_only, "engine_lookup_fixed") and not hasattr(fixed_only, "engine_lookup")
