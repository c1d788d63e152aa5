"""Exported lookup tables, compiled and run on the host."""

import ctypes
import re
import subprocess

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import ttcone

RANDOM = np.random.default_rng(0)
CORES = [RANDOM.standard_normal(shape) for shape in [(1, 4, 2), (2, 3, 3), (3, 5, 2), (2, 2, 1)]]
AXES = [np.cumsum(RANDOM.random(core.shape[1]) + 0.1) for core in CORES]


def compiled(header, folder, dtype):
    real = "float" if dtype == np.float32 else "double"
    (folder / "table.c").write_text(
        f"{header}int call({real} *p, {real} *v) {{ return t_lookup(p, v); }}\n"
    )
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "table.c", "-o", "table.so"], cwd=folder, check=True)
    call = ctypes.CDLL(str(folder / "table.so")).call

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
        export(train, "t", [AXES[0], AXES[1][::-1], *AXES[2:]])
