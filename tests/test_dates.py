"""The same dates, in any container and any file, give one answer."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import qdep_rs as qd
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import as_csv, warnings_of

pytestmark = pytest.mark.filterwarnings("ignore")


def as_time(table, dates):
    return qd.association(table.x.to_numpy(), table.y.to_numpy(), time=dates).pvalue


def as_index(table, index):
    indexed = table.set_index(index)
    x, y = indexed.x, indexed.y
    found = [qd.association(x, y, time=True).pvalue]
    if not isinstance(index, pd.MultiIndex):
        found.append(qd.association(*(xr.DataArray(of) for of in (x, y)), time=True).pvalue)
    return found


def in_tables(table, dates):
    """The p-values of a matrix that has them as a column or as an index, in each container."""
    frame, indexed = table.assign(when=dates), table.set_index(pd.Index(dates))
    tables = [frame, pa.table(frame), pl.from_pandas(frame), dict(frame.items())]
    calls = [(of, time) for of in tables for time in ("when", True)]
    calls += [(of, True) for of in (indexed, dict(indexed.items()), [indexed.x, indexed.y])]
    return [qd.association_matrix(of, time=time).pvalue.item() for of, time in calls]


def shuffled(seed, dates):
    """Two series with a cycle that follows the clock, and their dates, in no order."""
    rng = np.random.default_rng(seed)
    cycle = 3.0 * (dates.hour // 8 == 1) + (dates.dayofweek > 4)
    x, y = np.asarray(cycle) + 0.3 * rng.normal(size=(2, len(dates))).cumsum(1)
    order = rng.permutation(len(dates))
    return pd.DataFrame({"x": x[order], "y": y[order]}), dates[order]


@settings(max_examples=3)
@given(st.integers(0, 1000), st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2050").date()))
def test_days_give_one_answer_in_every_form(seed, start):
    table, days = shuffled(seed, pd.date_range(start, periods=150))
    texts = [days.strftime(form) for form in ("%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y")]
    forms = [days, pd.Index(days.date), *texts]
    serials = (days - pd.Timestamp("1899-12-30")).days
    columns = [*forms, *map(list, forms), days.to_period("D"), days.to_numpy(), serials]
    columns += [
        pa.array(days.date),
        pl.Series(list(days.date)),
        days.strftime("%Y%m%d").astype(int),
    ]
    found = [as_time(table, column) for column in columns]
    for form in forms:
        found += as_index(table, form)
        found += as_index(table, pd.MultiIndex.from_arrays([form, [2001] * len(form)]))
    assert len(set(found)) == 1
    assert len({pvalue for form in forms for pvalue in in_tables(table, form)}) == 1


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York"])
def test_times_in_a_zone_go_by_its_clocks_in_python_and_in_the_command(qdep, tmp_path, zone):
    table, times = shuffled(0, pd.date_range("2023-02-20", periods=24 * 60, freq="h", tz=zone))
    expected = as_time(table, times.tz_localize(None))
    assert expected != as_time(table, times.tz_convert(None))
    column = pd.Series(times)
    texts = [time.isoformat() for time in times]
    forms = [times, column, column.to_frame(), pa.array(column), pl.Series(column), texts]
    forms += [column.astype(pd.ArrowDtype(pa.timestamp("us", zone))), list(times.to_pydatetime())]
    assert {as_time(table, form) for form in forms} | set(as_index(table, times)) == {expected}

    found = in_tables(table, times) + in_tables(table, texts)
    table.assign(when=times).to_parquet(tmp_path / "times.parquet")
    table.assign(when=texts).to_csv(tmp_path / "times.csv", index=False)
    for path in tmp_path.iterdir():
        found += [qd.association_matrix(path, time=time).pvalue.item() for time in ("when", True)]
        for flags in (["--time"], ["--time", "when"]):
            found.append(
                json.loads(qdep("matrix", path, "--json", *flags).stdout)["pairs"][0]["pvalue"]
            )
    assert set(found) == {
        qd.association_matrix(table.assign(t=times.tz_localize(None)), time="t").pvalue.item()
    }


def test_text_dates_in_an_index_put_a_lead_the_right_way_round_or_are_refused():
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    table = pd.DataFrame({"x": x, "y": np.roll(x, 2) + rng.normal(size=200) / 2})
    table.index = pd.date_range("2021-01-01", periods=200).strftime("%m/%d/%Y")
    backwards = table[::-1]
    assert qd.association_lags(backwards.x, backwards.y, lags=3).strongest_lag == 2
    table.index = [f"{1 + k % 12}/{1 + k // 12 % 12}/{2000 + k // 144}" for k in range(200)]
    with pytest.raises(ValueError, match="may start with the day or the month; mend that"):
        qd.association(table.x, table.y, time=True)


def test_a_stray_word_among_dates_is_named():
    cells = [*pd.date_range("2022-01-01", periods=59).to_pydatetime(), "unknown"]
    table = {"a": np.arange(60) % 7, "b": np.arange(60) % 11, "when": cells}
    assert '"unknown" is not a date' in qd.association_matrix(table).skipped["when"]


@pytest.mark.parametrize("times", [pd.date_range("2020", periods=20, freq="MS"), range(1990, 2010)])
@pytest.mark.parametrize("levels", [["period", "store"], ["store", "period"]])
def test_the_levels_of_a_panels_index_serve_as_columns(times, levels):
    index = pd.MultiIndex.from_product([times, range(2001, 2031)], names=["period", "store"])
    values = np.random.default_rng(0).normal(size=(20, 30, 2)).cumsum(0).reshape(-1, 2)
    table = pd.DataFrame(values, index, ["x", "y"]).reorder_levels(levels)
    flat = table.reset_index()
    expected = qd.association(flat.x, flat.y, time=flat.period, clusters=flat.store).pvalue
    in_matrix = qd.association_matrix(flat, time="period", clusters="store").pvalue
    for time in (True, "period"):
        assert qd.association(table.x, table.y, time=time, clusters="store").pvalue == expected
        assert qd.association_matrix(table, time=time, clusters="store").pvalue == in_matrix


def test_a_workbook_may_have_dates_across_1900(qdep, tmp_path):
    days = pd.date_range("1870", periods=60, freq="YE").date
    pd.DataFrame({"day": days, "level": range(60)}).to_excel(tmp_path / "old.xlsx", index=False)
    found = json.loads(qdep("association", tmp_path / "old.xlsx", "--json").stdout)
    assert (found["n"], found["spearman"]) == (60, pytest.approx(1))


@pytest.mark.parametrize("frequency", ["D", "W", "M", "Q", "Y"])
def test_periods_and_categories_of_dates_in_parquet_date_the_rows(qdep, tmp_path, frequency):
    periods = pd.period_range("1965-01-04", periods=100, freq=frequency)
    table, days = shuffled(0, periods.to_timestamp())
    expected, path = as_time(table, days), tmp_path / "series.parquet"
    assert set(as_index(table, days.strftime("%Y%m%d"))) == {expected}
    for index in (days.to_period(frequency), pd.CategoricalIndex(days.strftime("%Y-%m-%d"))):
        table.set_index(index.rename("when")).to_parquet(path)
        for flags in (["--time"], ["--time", "when"]):
            assert (
                json.loads(qdep("association", path, "x", "y", "--json", *flags).stdout)["pvalue"]
                == expected
            )


def test_a_bare_time_names_the_column_that_may_date_a_panel(qdep):
    x, y = np.random.default_rng(0).normal(size=(2, 120))
    text = as_csv(firm=np.arange(120) // 20, year=1990 + np.arange(120) % 20, x=x, y=y)
    assert (
        "pass --time year"
        in qdep("association", "-", "x", "y", "--clusters", "firm", "--time", stdin=text).stderr
    )


def test_a_spreadsheets_day_numbers_are_found_under_the_name_of_a_date(qdep):
    table, days = shuffled(0, pd.date_range("2021-03-01", periods=150))
    expected, serials = as_time(table, days), (days - pd.Timestamp("1899-12-30")).days
    assert set(
        as_index(table, serials.rename("date")) + as_index(table, serials.rename("Day"))
    ) == {expected}
    assert expected not in as_index(table, serials.rename("candidate"))
    dated = table.set_index(serials.rename("OrderDate")).reset_index()
    done = qdep("association", "-", "x", "y", "--json", "--time", stdin=dated.to_csv(index=False))
    assert json.loads(done.stdout)["pvalue"] == pytest.approx(expected)
    assert qd.association_matrix(dated, time=True).pvalue == in_tables(table, days)[0]


def test_python_says_what_it_guessed_of_dates_as_the_command_does():
    table, days = shuffled(0, pd.date_range("1999-10-01", periods=150))
    assert "two-digit years as 1969" in warnings_of(as_time, table, days.strftime("%m/%d/%y"))[1]
    by_year = table.assign(year=range(2020, 1870, -1))
    assert "pass time='year'" in warnings_of(qd.association_matrix, by_year, time=True)[1]
    twice = [*days[:-1], days[4]]
    assert "as in rows 5 and 150" in warnings_of(as_time, table, twice)[1]


def test_a_panel_in_xarray_is_told_how_to_become_a_table():
    values = np.random.default_rng(0).normal(size=(2, 30, 12))
    panel = xr.Dataset({name: (("day", "site"), of) for name, of in zip("xy", values, strict=True)})
    with pytest.raises(ValueError, match=r"pass its \.to_dataframe\(\)"):
        qd.association_matrix(panel.to_dataarray())
    with pytest.raises(ValueError, match=r"pass its \.to_dataframe\(\)"):
        qd.association_matrix(panel)
    assert qd.association_matrix(panel.to_dataframe(), time="day", clusters="site").n_tested == 1


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("end", ["1991-02", "2024-06"])
def test_two_digit_years_that_run_through_1969_stay_in_order(qdep, step, end):
    months = pd.date_range("1946-12", end, freq="MS")[::step]
    x, y = np.random.default_rng(0).normal(size=(2, len(months))).cumsum(1)
    table, texts = pd.DataFrame({"x": x, "y": y}), months.strftime("%d %b %y")
    assert as_time(table, texts) == as_time(table, months)
    text = table.assign(when=texts).to_csv(index=False)
    assert str(months[0].date()) in qdep("inspect", "-", stdin=text).stdout
