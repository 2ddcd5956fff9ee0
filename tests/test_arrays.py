import datetime as dt
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import qdep_rs as qd
from scipy import sparse
from support import METHODS

X = np.array([3, 6, 2, 9, 4, 1, 7, 5, 8, 10, 4, 0])
Y = np.array([0.5, 2, 1, 7, 3, 9, 4, 6, 8, 11, 5, 10])
EXPECTED = qd.quantile_dependence(X, Y).q
GAP = 4
WITH_NONE = [None if row == GAP else int(value) for row, value in enumerate(X)]
IS_GAP = np.arange(len(X)) == GAP
LETTERS = list("zyxwvutsrqp")
NANOS = 1_700_000_000_000_000_000


def read_only(array):
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1)


def letters(codes):
    return [None if code is None else LETTERS[code] for code in codes]


FORMS = {
    **{np.dtype(code).name + code: X.astype(code) for code in "bhilqBHILQefdg"},
    "list": X.tolist(),
    "tuple": tuple(X),
    "column": X[:, None],
    "nested list": X[:, None].tolist(),
    "strided": np.repeat(X, 3)[::3],
    "reversed": X[::-1].copy()[::-1],
    "Fortran": np.asfortranarray(np.stack([X, -X]))[0],
    "big-endian int": X.astype(">i8"),
    "big-endian float": X.astype(">f8"),
    "big-endian time": X.astype(">M8[s]"),
    "read-only": read_only(X.copy()),
    "unaligned": unaligned(X.astype(float)),
    "masked, no gap": np.ma.array(X),
    "datetime": X.astype("M8[D]"),
    "timedelta": (X - 5).astype("m8[s]"),
    "nanoseconds": (X + NANOS).astype("M8[ns]"),
    "above 2^53": X + 2**62,
    "above 2^63": X.astype(np.uint64) + np.uint64(2**63 - 5),
    "most negative": X + np.iinfo(np.int64).min,
    "huge ints": [2**200 + int(v) for v in X],
    "big ints and a float": [0.5 if v == 0 else 2**60 + int(v) for v in X],
    "ints of both signs": [-1 if v == 0 else 2**63 + int(v) for v in X],
    "long double steps": 1 + X * np.finfo(np.longdouble).eps,
    "signed zeros": [-0.0 if row == GAP else v - 4.0 for row, v in enumerate(X)],
    "decimals": [1 + Decimal(int(v)) / 10**25 for v in X],
    "fractions": [Fraction(int(v), 3) for v in X],
    "dates": [dt.date(2020, 1, 1 + v) for v in X],
    "pandas": pd.Series(X, index=X),
    "pandas index": pd.Index(X),
    "pandas frame": pd.DataFrame({"a": X}),
    "pandas zoned": pd.Series(pd.to_datetime(X + NANOS, utc=True)).dt.tz_convert("Asia/Tokyo"),
    "pandas periods": pd.Series(X.astype("M8[D]").astype("M8[s]")).dt.to_period("D"),
    "pandas sparse": pd.Series(X, dtype="Sparse[int]"),
    "pandas ordered": pd.Categorical(letters(X), LETTERS, ordered=True),
    "sparse column": sparse.csr_matrix(X[:, None]),
    "polars": pl.Series(X),
    "polars frame": pl.DataFrame({"a": X}),
    "polars times": pl.Series(X).cast(pl.Time),
    "polars int128": pl.Series([2**100 + int(v) for v in X], dtype=pl.Int128),
    "polars decimal": pl.Series(X).cast(pl.Decimal(10, 2)),
    "arrow": pa.array(X),
    "arrow chunks": pa.chunked_array([X[:5], X[5:]]),
    "arrow zoned": pa.array(X + NANOS, pa.timestamp("ns", "UTC")),
    "arrow nanosecond times": pa.array(X, pa.time64("ns")),
}

BIG_WITH_NONE = [v if v is None else v + 2**62 for v in WITH_NONE]
GAPPY_FORMS = {
    "nan": np.where(IS_GAP, np.nan, X),
    "None": WITH_NONE,
    "big ints and None": BIG_WITH_NONE,
    "big ints and nan": [np.nan if v is None else v for v in BIG_WITH_NONE],
    "masked": np.ma.array(X, mask=IS_GAP),
    "masked column": np.ma.array(X[:, None], mask=IS_GAP[:, None]),
    "NaT": np.array(WITH_NONE, "M8[s]"),
    "NaT duration": np.array(WITH_NONE, "m8[s]"),
    "pandas Int64": pd.Series(BIG_WITH_NONE, dtype="Int64"),
    "pandas Float32": pd.Series(WITH_NONE, dtype="Float32"),
    "pandas arrow": pd.Series(pa.array(BIG_WITH_NONE), dtype="int64[pyarrow]"),
    "pandas NA objects": pd.Series([pd.NA if v is None else v for v in WITH_NONE], dtype=object),
    "pandas NaT objects": [pd.NaT if v is None else pd.Timestamp(v) for v in WITH_NONE],
    "pandas ordered": pd.Series(pd.Categorical(letters(WITH_NONE), LETTERS, ordered=True)),
    "polars null": pl.Series(BIG_WITH_NONE),
    "polars nan": pl.Series(np.where(IS_GAP, np.nan, X)),
    "polars date": pl.Series(WITH_NONE).cast(pl.Date),
    "polars enum": pl.Series(letters(WITH_NONE), dtype=pl.Enum(LETTERS)),
    "arrow null": pa.array(BIG_WITH_NONE),
    "arrow ordered": pa.DictionaryArray.from_arrays(pa.array(WITH_NONE), LETTERS, ordered=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_same_order_gives_the_same_surface(form):
    assert (qd.quantile_dependence(FORMS[form], Y).q == EXPECTED).all()


@pytest.mark.parametrize("form", GAPPY_FORMS)
def test_every_form_of_a_gap_is_a_missing_value(form):
    found = qd.quantile_dependence(GAPPY_FORMS[form], Y, nan_policy="omit").q
    assert (found == qd.quantile_dependence(X[~IS_GAP], Y[~IS_GAP]).q).all()
    with pytest.raises(ValueError, match=f"the first at index {GAP}"):
        qd.statistic(GAPPY_FORMS[form], Y)


@pytest.mark.parametrize(
    "wrap", [np.array, list, pl.Series, pa.array, lambda v: pd.array(v, "boolean")]
)
def test_booleans_rank_false_before_true(wrap):
    expected = qd.statistic((X > 4).astype(int), Y, alternative="greater")
    assert qd.statistic(wrap(X > 4), Y, alternative="greater") == expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("null", ["permutation", "shift"])
def test_omitting_equals_deleting_the_rows(method, null):
    rng = np.random.default_rng(0)
    x, y = np.where(rng.random((2, 60)) < 0.1, np.nan, rng.integers(20, size=(2, 60)))
    kept, options = ~np.isnan(x + y), {"method": method, "null": null, "n_resamples": 199}
    omitted = qd.independence_test(x, y, nan_policy="omit", **options)
    deleted = qd.independence_test(x[kept], y[kept], **options)
    assert (omitted.n, omitted.n_omitted) == (kept.sum(), (~kept).sum())
    assert omitted.statistic == deleted.statistic
    assert omitted.pvalue == deleted.pvalue
    assert omitted.surface().strongest_positive == deleted.surface().strongest_positive


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_column_names_label_the_result(make):
    table = make({"height": X, "weight": Y})
    result = qd.independence_test(table["height"], table["weight"])
    assert (result.x_name, result.y_name) == ("height", "weight")


def test_places_are_given_in_the_units_of_the_data():
    row = X.tolist().index(qd.quantile_dependence(X, Y).strongest_positive.x)
    for form, expected in [
        ("datetime", FORMS["datetime"][row]),
        ("pandas ordered", LETTERS[X[row]]),
    ]:
        assert qd.quantile_dependence(FORMS[form], Y).strongest_positive.x == expected


def test_inputs_are_not_modified_and_results_do_not_follow_later_changes():
    x, y = np.ma.array(X.astype(object), mask=IS_GAP), Y.copy()
    result = qd.independence_test(x, y, nan_policy="omit")
    assert (x.data.tolist(), x.mask.tolist(), y.tolist()) == (
        X.tolist(),
        IS_GAP.tolist(),
        Y.tolist(),
    )
    before = result.surface().q
    y[:] = 0
    assert (result.surface().q == before).all()


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (letters(X), "holds strings, such as 'w'; convert it"),
        (X.astype(str), "holds strings"),
        ([*X[:-1], "7"], "holds strings, such as '7'"),
        (pd.Series(letters(X), dtype="string"), "holds strings"),
        (pl.Series(letters(X)), "holds strings"),
        (pa.array(letters(X)), "holds strings"),
        (pd.Categorical(X), "unordered categories.*ordered=True"),
        (pl.Series(letters(X), dtype=pl.Categorical), "unordered categories.*Enum"),
        (pa.array(X).dictionary_encode(), "unordered categories"),
        (X + 1j, "complex numbers.*modulus"),
        ([*X[:-1], dt.date(2020, 1, 1)], "cannot be compared"),
        ([{v} for v in X], "type set"),
    ],
)
def test_values_without_an_order_are_refused_with_advice(x, message):
    with pytest.raises(TypeError, match=message):
        qd.statistic(x, Y)


def test_series_with_different_indexes_are_refused_with_advice():
    x, y = pd.Series(X), pd.Series(Y)[::-1]
    for call in (lambda: qd.statistic(x, y), lambda: qd.screen({"x": x, "y": y})):
        with pytest.raises(ValueError, match=r"different indexes.*align"):
            call()


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_a_batch_equals_its_samples_one_by_one(axis):
    x, y = np.random.default_rng(0).integers(30, size=(2, 9, 10, 11))
    rows = [np.moveaxis(values, axis, -1) for values in (x, y)]
    expected = [
        [qd.statistic(a, b) for a, b in zip(*part, strict=True)] for part in zip(*rows, strict=True)
    ]
    assert qd.statistic(x, np.asfortranarray(y), axis=axis).tolist() == expected


def test_one_variable_broadcasts_against_a_batch():
    batch = np.stack([Y, -Y, np.where(IS_GAP, np.nan, Y)], axis=1)
    found = qd.statistic(X, batch, axis=0, nan_policy="propagate")
    assert found == pytest.approx([qd.statistic(X, Y)] * 2 + [np.nan], nan_ok=True)


@pytest.mark.parametrize("wrap", [pd.Series, pl.Series, pa.array])
def test_a_place_in_zoned_times_is_the_right_instant(wrap):
    times = pd.Series(pd.Timestamp("2020", tz="Asia/Tokyo") + pd.to_timedelta(X, "D"))
    row = X.tolist().index(qd.quantile_dependence(X, Y).strongest_positive.x)
    assert qd.quantile_dependence(wrap(times), Y).strongest_positive.x == times[row]


def dictionary(codes, labels):
    return pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), labels, ordered=True)


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        (dictionary([0, 0, 1, 2, 3, 3], ["z", "b", None, "c"]), [0, 0, 1, None, 2, 2]),
        (dictionary([0, 1, 2, 2, 3, 3], ["z", "b", "b", "c"]), [0, 1, 1, 1, 2, 2]),
        (
            pa.chunked_array(
                [
                    dictionary([0, 1], ["low", "high"]),
                    dictionary([0, 1, 1, 2], ["low", "mid", "high"]),
                ]
            ),
            [0, 2, 0, 1, 1, 2],
        ),
    ],
)
def test_an_arrow_dictionary_may_have_nulls_duplicates_and_chunks(column, codes):
    found, expected = (qd.quantile_dependence(x, Y[:6], nan_policy="omit") for x in (column, codes))
    assert (found.q == expected.q).all()


def test_equal_indexes_of_different_types_are_equal():
    y = pd.Series(Y, pd.Index(range(len(Y)), dtype="Int64"))
    assert qd.statistic(pd.Series(X), y) == qd.statistic(X, Y)


def test_xarray_coordinates_must_agree():
    xarray = pytest.importorskip("xarray")
    x, y = (xarray.DataArray(values, {"lat": range(len(X))}) for values in (X, Y))
    assert qd.statistic(x, y) == qd.statistic(X, Y)
    with pytest.raises(ValueError, match="different coordinates"):
        qd.statistic(x, y[::-1])


@pytest.mark.parametrize(
    "table", [[pd.Series(X, name="a"), pd.Series(Y, name="b")], sparse.csr_matrix(np.c_[X, Y])]
)
def test_a_list_of_series_and_a_sparse_matrix_are_tables(table):
    assert qd.screen(table, n_resamples=99).statistic.tolist() == [qd.statistic(X, Y)]


def test_the_axis_counts_after_broadcasting():
    rng = np.random.default_rng(0)
    x, y = rng.random((6, 6)), rng.random((3, 6, 6))
    assert (
        qd.statistic(x, y, axis=1) == qd.statistic(np.broadcast_to(x, y.shape), y, axis=1)
    ).all()


def test_masks_and_time_zones_count_inside_lists():
    masked = [GAPPY_FORMS["masked"]] * 2
    expected = qd.statistic(X[~IS_GAP], Y[~IS_GAP])
    assert qd.statistic(masked, Y, axis=1, nan_policy="omit").tolist() == [expected] * 2
    clocks_go_back = pd.Timestamp("2024-10-27", tz="UTC") + pd.to_timedelta(15 * X, "min")
    zoned = list(clocks_go_back.tz_convert("Europe/Rome").to_pydatetime())
    assert (qd.quantile_dependence(zoned, Y).q == EXPECTED).all()


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (np.float32([1.5, 1.6, 1.7, 1.8, 1.9, 2]), "at most 1.7 and"),
        (np.arange(100, 700, 100).astype("m8[ns]"), "at most 300 nanoseconds and"),
    ],
)
def test_a_threshold_is_written_as_the_data_have_it(x, words):
    assert words in str(qd.quantile_dependence(x, range(6)).strongest_positive)
