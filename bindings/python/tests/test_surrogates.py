"""`approximate`, `fit` and `Surrogate`: the forms of their arguments and results, and storage."""

import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RegularGridInterpolator

import ttcone

BOX = [(0.1, 2.0), (-1.0, 1.0), (10.0, 11.0)]


def model(x):
    return x[..., 0] ** 2 * np.exp(x[..., 1]) + x[..., 2]


def draw(count, seed=0):
    return np.random.default_rng(seed).uniform(*np.transpose(BOX), (count, 3))


POINTS, FRESH = draw(2000), draw(500, seed=1)
FRAME = pd.DataFrame(POINTS, columns=["load", "angle", "offset"]).assign(force=model(POINTS))
BREAKPOINTS = [np.linspace(*ends, count) for ends, count in zip(BOX, (6, 5, 2), strict=True)]
RESULT = ttcone.approximate(model, BOX, 1e-10)


def test_a_surrogate_answers_as_the_model_does():
    own = RESULT.surrogate
    assert (RESULT.stop, RESULT.rank, own.train.shape[::2]) == ("converged", (2, 2), (3, 2))
    assert np.allclose(own(FRESH.reshape(5, 100, 3)), model(FRESH).reshape(5, 100), rtol=1e-9)
    assert own([1, 0, 10]) == pytest.approx(11)
    assert own(np.empty((0, 3))).shape == (0,)
    assert np.allclose(own.gradient([2, 0, 10]), [4, 4, 1])
    assert own.mean() == pytest.approx((8 - 1e-3) / 5.7 * np.sinh(1) + 10.5)
    assert own.sobol().total[2] == pytest.approx(1 / 12 / own.var())
    assert np.allclose([own.argmin(), own.argmax()], np.transpose(BOX))
    grid = np.stack(np.meshgrid(*BREAKPOINTS, indexing="ij"), axis=-1)
    assert np.allclose(own.on_grid(BREAKPOINTS).full(), model(grid))


def test_a_point_outside_is_refused_unless_it_is_clamped():
    own = RESULT.surrogate
    with pytest.raises(ValueError, match="point 1 is NaN or outside the domain on axis 2"):
        own([[1, 0, 10], [1, 0, 12]])
    with pytest.raises(ValueError, match=r"shape \(..., 3\)"):
        own([1, 0])
    assert own([1, 0, 12], clamp=True) == pytest.approx(12)
    assert np.allclose(own.gradient([1, 0, 12], clamp=True), [2, 1, 0])
    # In float32, 0.7 lies below 0.7.
    line = ttcone.approximate(lambda x: x[:, 0], [(0.7, 1)]).surrogate
    assert np.allclose(line(np.float32([0.7, 1])), [0.7, 1])


@pytest.mark.parametrize("inputs", [1, 2])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_few_inputs_and_both_types(inputs, dtype):
    def wave(x):
        return np.sin(3 * x.prod(axis=1)).astype(dtype)

    points = POINTS[:, :inputs].astype(dtype)
    for result in ttcone.approximate(wave, BOX[:inputs]), ttcone.fit(points, wave(points)):
        values = result.surrogate(points)
        assert (values.dtype, result.train.dtype, result.rank) == (dtype, dtype, result.train.rank)
        assert np.allclose(values, wave(points), atol=1e-4)
        assert result.surrogate.sobol().first.shape == (inputs,)


def test_approximate_spreads_its_calls_and_keeps_them_after_a_failure():
    with ThreadPoolExecutor(2) as pool:
        assert ttcone.approximate(model, BOX, 1e-10, executor=pool) == RESULT

    def cancel(state):
        if state.calls > 200:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        ttcone.approximate(model, BOX, 1e-10, progress=cancel)
    resumed = ttcone.approximate(model, BOX, 1e-10, known=caught.value.samples)
    assert resumed.surrogate == RESULT.surrogate
    assert resumed.calls == RESULT.calls - len(caught.value.samples[1]) < RESULT.calls - 200


def test_a_frame_is_read_by_the_names_of_its_columns():
    result = ttcone.fit(FRAME, "force", BOX)
    assert (result.verdict, result.surrogate.names) == ("supported", ("load", "angle", "offset"))
    assert result.validation_error < 1e-9
    assert np.allclose(result.surrogate(FRAME[FRAME.columns[::-1]]), FRAME.force)
    assert np.allclose(result.surrogate(FRESH), model(FRESH))
    with pytest.raises(ValueError, match=r"lack the columns \['angle'\]"):
        result.surrogate(FRAME.drop(columns="angle"))


def test_with_breakpoints_the_train_is_a_lookup_table():
    table = RESULT.surrogate.on_grid(BREAKPOINTS).full()
    lookup = RegularGridInterpolator(BREAKPOINTS, table)
    result = ttcone.fit(POINTS, lookup(POINTS), BOX, breakpoints=BREAKPOINTS)
    assert np.allclose(result.train.full(), table)
    assert np.allclose(result.surrogate(FRESH), lookup(FRESH))


def test_results_pickle_and_surrogates_are_saved():
    fitted = ttcone.fit(FRAME, "force", breakpoints=BREAKPOINTS, max_steps=9)
    for result in RESULT, fitted:
        assert pickle.loads(pickle.dumps(result)) == result
        ttcone.save(file := io.BytesIO(), result.surrogate)
        loaded = ttcone.load(io.BytesIO(file.getvalue()))
        assert loaded == result.surrogate
        assert np.array_equal(loaded(FRESH), result.surrogate(FRESH))
    assert fitted.surrogate != RESULT.surrogate


def test_noise_alone_is_undetermined(capsys):
    with pytest.warns(ttcone.UndeterminedWarning):
        result = ttcone.fit(POINTS, np.random.default_rng(2).standard_normal(2000), progress=True)
    assert result.verdict == "undetermined"
    assert capsys.readouterr().err.startswith("\rfit: ")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((POINTS, np.ones(5)), {}, "2000 points, but values"),
        ((POINTS[:2], [1, np.nan]), {}, "values holds NaN or an infinity in row 1"),
        ((FRAME.mask(FRAME > 10.99), "force"), {}, "points holds NaN or an infinity in row"),
        ((FRAME, "force", [(0, 1)] * 3), {}, "outside the domain"),
        ((FRAME, "force", [(1, 0)] * 3), {}, "axis 0 of the domain"),
        ((FRAME, "force"), {"breakpoints": [[0, 0]] * 3}, "breakpoints of axis 0"),
        ((FRAME, "speed"), {}, "no column 'speed'"),
        ((FRAME, "force", BOX), {"breakpoints": [[0, 1]] * 3}, "where the domain does"),
        ((np.empty((0, 3)), []), {}, "no samples"),
    ],
)
def test_bad_rows_are_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        ttcone.fit(*arguments, **options)
