"""Frames, masks and sparse matrices, as people have them."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ttcone

pytestmark = pytest.mark.filterwarnings("error")
TRUTH = np.outer(np.arange(1, 13), np.arange(2, 12)).astype(float)
HIDDEN = np.random.default_rng(0).random(TRUTH.shape) < 0.25
FRAME = pd.DataFrame(np.where(HIDDEN, np.nan, TRUTH))
X = ttcone.tt_svd(TRUTH)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.fillna(-999).replace(-999, pd.NA),
        FRAME.fillna(-999).astype(int).replace(-999, None),
        FRAME.astype(pd.SparseDtype(float)),
        FRAME.astype(
            {0: "Int32", 1: "Float32", 2: object, 3: pd.SparseDtype(float), 4: "category"}
        ),
        FRAME.rename(columns=dict(enumerate(["dtype", "tocoo", "mask", "format", "ndim"]))),
    ],
)
def test_a_frame_is_read_whatever_its_columns(frame):
    assert np.allclose(ttcone.complete(frame).filled, TRUTH)


@pytest.mark.parametrize("kind", [bool, "boolean"])
def test_a_column_of_truth_values_holds_zeros_and_ones(kind):
    frame = pd.DataFrame({"a": [1.5, 2.5, 4], "b": pd.array([True, False, True], kind)})
    assert np.allclose(ttcone.tt_svd(frame).full(), [[1.5, 1], [2.5, 0], [4, 1]])


@pytest.mark.parametrize("column", [["1", "2"], [1.0, "a"], pd.to_datetime([0, 1])])
def test_a_column_of_something_else_is_refused(column):
    with pytest.raises(TypeError, match="real numbers"):
        ttcone.tt_svd(pd.DataFrame({"a": [1.0, 2.0], "b": column}))


def test_nullable_integers_serve_as_indices():
    rows = pd.DataFrame(np.argwhere(~HIDDEN)).astype({0: "Int64", 1: "UInt8"})
    for indices in [rows, (rows[0], rows[1])]:
        assert np.allclose(X.entries(indices), TRUTH[~HIDDEN])
        samples = indices, pd.Series(TRUTH[~HIDDEN], dtype="Float64")
        assert np.allclose(ttcone.complete(samples, shape=X.shape).filled, TRUTH)
    rows.iloc[3, 0] = pd.NA
    with pytest.raises(TypeError, match="missing"):
        X.entries(rows)


def test_masked_points_give_masked_values():
    points = np.ma.masked_equal([[1, 2], [-999, 3], [4, -999], [5, 6]], -999)
    for read in [X.entries, X.interpolate]:
        for given in [points, tuple(points.T), list(points)]:
            assert read(given).tolist() == pytest.approx([TRUTH[1, 2], None, None, TRUTH[5, 6]])


@pytest.mark.parametrize("form", ["lil", "dok"])
def test_forms_that_drop_zeros_warn(form):
    samples = scipy.sparse.coo_array(np.where(HIDDEN, 0, TRUTH)).asformat(form)
    with pytest.warns(UserWarning, match=f"{form.upper()} matrix drops the zeros"):
        assert np.allclose(ttcone.complete(samples).filled, TRUTH)
