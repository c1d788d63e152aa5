"""Exported lookup tables, compiled and run on the host."""

import re

import numpy as np
import pytest
from compiling import FAST_MATH, assert_one_copy, c_library
from scipy.interpolate import RegularGridInterpolator

import ttcone

RANDOM = np.random.default_rng(0)
CORES = [RANDOM.standard_normal(shape) for shape in [(1, 4, 2), (2, 3, 3), (3, 5, 2), (2, 2, 1)]]
AXES = [np.cumsum(RANDOM.random(core.shape[1]) + 0.1) for core in CORES]


def compiled(header, folder, dtype, *more_flags):
    real = "float" if dtype == np.float32 else "double"
    (folder / "table.c").write_text(
        f"{header}int call({real} *p, {real} *v) {{ return t_lookup(p, v); }}\n"
    )
    call = c_library(folder, ["table.c"], *more_flags).call

    def look_up(point):
        point, value = np.array(point, dtype), np.zeros(1, dtype)
        return call(point.ctypes, value.ctypes), value[0]

    return look_up


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("scale", [1, 1e60])
def test_c_interpolates_and_clamps(tmp_path, dtype, scale):
    train = ttcone.Train([CORES[0] * scale, *CORES[1:3], CORES[3] / scale])
    look_up = compiled(ttcone.export_c(train, "t", AXES, dtype), tmp_path, dtype)
    exact, ends = (
        RegularGridInterpolator(AXES, train.full()),
        np.array([axis[[0, -1]] for axis in AXES]).T,
    )
    for point in RANDOM.uniform(-0.5, 3, (50, 4)):
        expected = pytest.approx(exact(point.clip(*ends))[0], abs=1000 * float(np.finfo(dtype).eps))
        assert look_up(point) == (0, expected)
    assert look_up([1, np.nan, 1, 1]) == (9, 0)


@pytest.mark.parametrize("export", [ttcone.export_c, ttcone.export_rust])
def test_numbers_survive_and_text_stays_out(export):
    train = ttcone.Train(CORES)
    numbers = {
        float(text) for text in re.findall(r"-?\d+\.\d+(?:e[-+]?\d+)?", export(train, "t", AXES))
    }
    assert numbers >= set(np.concatenate([array.ravel() for array in CORES + AXES]))
    for name in ["", "1t", "t; abort()", "t\n", "é"]:
        with pytest.raises(ValueError, match="identifier"):
            export(train, name)
    with pytest.raises(ValueError, match="range"):
        export(1e50 * train, "t", dtype=np.float32)
    with pytest.raises(ValueError, match="axis 1"):
        export(train, "t", [AXES[0], AXES[1][[0, 2, 1]], *AXES[2:]])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("flags", FAST_MATH)
def test_fast_math_hides_no_nan_and_no_overflow(tmp_path, dtype, flags):
    look_up = compiled(
        ttcone.export_c(ttcone.Train(CORES), "t", AXES, dtype), tmp_path, dtype, *flags
    )
    assert look_up([1, 1, -np.nan, 1]) == look_up([np.nan, 1, 1, 1]) == (9, 0)
    assert look_up([np.inf, 1, -np.inf, 1]) == look_up([9, 1, 0, 1]) != (9, 0)
    # Each core is in range, and so is the typical entry, but not the largest.
    spike = np.eye(1, 400).reshape(1, 400, 1) * 2 * np.sqrt(float(np.finfo(dtype).max))
    header = ttcone.export_c(ttcone.Train([spike, np.ones((1, 1, 1)), spike]), "t", dtype=dtype)
    assert compiled(header, tmp_path, dtype, *flags)([0, 0, 0]) == (10, 0)


@pytest.mark.parametrize("export", [ttcone.export_c, ttcone.export_rust])
def test_a_falling_axis_is_stored_rising(export):
    turned = ttcone.Train([CORES[0], CORES[1][:, ::-1], *CORES[2:]])
    falling = export(turned, "t", [AXES[0], AXES[1][::-1], *AXES[2:]])
    assert falling == export(ttcone.Train(CORES), "t", AXES).replace("falling: none", "falling: 1")


def test_names_that_differ_in_case_live_together(tmp_path):
    trains = {"cl": ttcone.Train(CORES), "CL": ttcone.tt_svd(np.full((2, 2, 2), 8.0))}
    trains["Cl"] = 2 * trains["cl"]
    headers = "".join(ttcone.export_c(train, name) for name, train in trains.items())
    (tmp_path / "all.c").write_text(f"""{headers}{headers}
        int call(void) {{
            double point[cl_AXIS_COUNT] = {{0}}, a, b, c;
            return !cl_lookup(point, &a) && !CL_lookup(point, &b) && !Cl_lookup(point, &c)
                && b > 7.9 && b < 8.1 && c / a > 1.9 && c / a < 2.1 && CL_AXIS_COUNT == 3;
        }}\n""")
    assert c_library(tmp_path, ["all.c"]).call() == 1


def test_one_copy_serves_many_files(tmp_path):
    assert_one_copy(tmp_path, ttcone.export_c(ttcone.Train(CORES), "t", AXES, np.float32))
