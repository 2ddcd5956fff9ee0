"""`compare` finds what changed, by how much and where, and sets the margins aside."""

import io
import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import literal_change
import numpy as np
import pandas as pd
import polars as pl
import pytest
import qdep_rs as qd
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats
from support import drawn_text, warnings_of
from test_pictures import assert_legible, odd_columns


def normal(rho, n, rng):
    x, noise = rng.normal(size=(2, n))
    return {"x": x, "y": rho * x + np.sqrt(1 - rho**2) * noise}


def customers(n, seed, *, link=1.0, inflation=1.0, members=0.3):
    rng = np.random.default_rng(seed)
    age, noise, other = rng.normal(size=(3, n))
    is_member = rng.random(n) < members
    return pd.DataFrame(
        {
            "age": np.round(45 + 12 * age),
            "income": inflation * np.exp(link * age + noise),
            "debt": np.where(rng.random(n) < 0.3, 0, inflation * np.exp(age + other)),
            "member": np.where(is_member, "yes", "no"),
            "visits": rng.normal(size=n) + is_member,
            "town": rng.choice(list("ABCD"), n),
        }
    )


FIRST = customers(1500, 0)
SECOND = customers(2500, 1, link=0.0, inflation=1.5, members=0.6)
BOTH = pd.concat([FIRST.assign(year=2020), SECOND.assign(year=2021)], ignore_index=True)


@pytest.fixture(scope="module")
def changes():
    return qd.compare(FIRST, SECOND)


@pytest.mark.parametrize("sizes", [(40, 40), (200, 200), (130, 900), (3000, 2000)])
def test_the_pvalue_equals_its_definition(sizes):
    rng = np.random.default_rng(sum(sizes))
    # No class ends on a step of the functions, where they have no derivative.
    first, second = (normal(rho, n + 1, rng) for rho, n in zip((0.3, 0.4), sizes, strict=True))
    expected = literal_change.pvalue([*first.values()], [*second.values()])
    assert qd.compare(first, second).pvalue[0] == pytest.approx(expected, rel=0.02)


def test_two_flags_get_nearly_the_test_of_breslow_and_day():
    tables = np.array([[[900, 300], [200, 150]], [[300, 700], [150, 950]]])

    def fitted(table, odds_ratio):
        def moved(step):
            return table + step * np.array([[1, -1], [-1, 1]])

        def excess(step):
            return np.log(moved(step)).ravel() @ [1, -1, -1, 1] - np.log(odds_ratio)

        return moved(optimize.brentq(excess, -140, 140))

    common = optimize.brentq(lambda r: sum(fitted(of, r)[0, 0] - of[0, 0] for of in tables), 2, 3)
    fits = [fitted(table, common) for table in tables]
    statistic = sum((t - f)[0, 0] ** 2 * (1 / f).sum() for t, f in zip(tables, fits, strict=True))
    x, y = [0, 0, 1, 1], [0, 1, 0, 1]
    samples = [{"x": np.repeat(x, of.ravel()), "y": np.repeat(y, of.ravel())} for of in tables]
    assert qd.compare(*samples).pvalue[0] == pytest.approx(stats.chi2.sf(statistic, 1), rel=0.03)


def test_only_the_link_that_changed_is_found(changes):
    found = changes.to_pandas().head(changes.n_discoveries)
    assert {*zip(found.x, found.y, found.how, strict=True)} == {
        ("age", "income", "vanished"),
        ("income", "debt", "vanished"),
    }
    assert found.low[0] < np.sqrt(0.5) < found.high[0]
    assert (changes.n_tested, changes.n_untested, set(changes.how[2:])) == (15, 0, {"none"})
    assert list(found) == ["x", "y", "change", "low", "high", "how", "pvalue", "adjusted_pvalue"]


def test_each_column_says_how_it_moved_in_its_units(changes):
    shifts = changes.shifts.to_pandas().set_index("column")
    assert list(shifts) == ["shift", "how", "pvalue", "adjusted_pvalue"]
    for column in ("income", "debt", "visits"):
        distance = stats.ks_2samp(FIRST[column], SECOND[column]).statistic
        assert shifts["shift"][column] == pytest.approx(distance)
    before, after = ((table.member == "yes").mean() for table in (FIRST, SECOND))
    assert shifts.how["member"] == f"share at yes from {before:.0%} to {after:.0%}"
    before, after = (table.income.quantile(0.5, "lower") for table in (FIRST, SECOND))
    assert shifts.how["income"].startswith(f"median from {before:.4g} to {after:.4g}")
    assert shifts.how["age"] == shifts.how["town"] == "none"


def test_gaps_categories_and_columns_that_come_and_go_are_named():
    second = customers(1500, 2).assign(
        extra=1.5, age=lambda t: np.where(t.age > 45, "old", "young")
    )
    second["visits"] = second.visits.mask(np.arange(1500) % 5 == 0)
    second["town"] = second.town.replace({"D": "E"})
    found = qd.compare(FIRST.assign(old=FIRST.income), second)
    how = dict(zip(found.shifts.column, found.shifts.how, strict=True))
    assert how["visits"] == "missing from 0% to 20%"
    assert how["town"].endswith("new: E; vanished: D")
    assert (found.only_in_first, found.only_in_second) == (["old"], ["extra"])
    assert "number in the first table, and categories in the second" in found.skipped["age"]
    assert found.n_discoveries == 0
    assert all(
        words in text
        for words in ("has old", "has extra")
        for text in (str(found), found._repr_html_())
    )


def flag_and_number(share, n, rng):
    x = rng.random(n) < share
    return {"x": x, "y": x + rng.normal(size=n)}


def two_flags(share, n, rng):
    x = rng.random(n) < share
    return {"x": x, "y": rng.random(n) < special.expit(4 * share - 2.5 + 1.5 * x)}


def categories(share, n, rng):
    x = rng.choice(3, n, p=[share, 0.8 - share, 0.2])
    return {"x": np.array(list("abc"))[x], "y": (x == 1) + (1 + (x == 2)) * rng.normal(size=n)}


def piled(share, n, rng):
    (x, y), is_zero = normal(0.6, n, rng).values(), rng.random(n) < share
    return {"x": np.where(is_zero, 0, share * np.exp(x)), "y": np.where(is_zero, y - 1, y)}


@pytest.mark.parametrize("model", [flag_and_number, two_flags, categories, piled])
@pytest.mark.parametrize("sizes", [(300, 300), (100, 2000)])
def test_the_level_holds_when_only_the_margins_move(model, sizes):
    rng = np.random.default_rng(0)
    drawn = ((model(0.2, sizes[0], rng), model(0.55, sizes[1], rng)) for _ in range(400))
    assert 0.015 < np.mean([qd.compare(*both).pvalue[0] <= 0.05 for both in drawn]) < 0.08


@pytest.mark.parametrize(
    ("before", "after", "how"),
    [
        (0.3, 0.6, "stronger"),
        (-0.6, -0.3, "weaker"),
        (0.3, -0.3, "reversed"),
        (0, 0.4, "appeared"),
        (0.9, 0, "vanished"),
    ],
)
def test_the_change_of_a_normal_pair_is_that_of_its_correlation(before, after, how):
    rng = np.random.default_rng(0)
    found = qd.compare(normal(before, 20_000, rng), normal(after, 20_000, rng))
    assert (found.how[0], found.change[0]) == (how, pytest.approx(abs(after - before), abs=0.025))


def test_a_tail_that_moves_is_another_shape():
    rng = np.random.default_rng(0)
    x, y = (1 + rng.exponential(size=(2, 4000)) / rng.gamma(0.7, size=4000)) ** -0.7
    found = qd.compare({"x": x[::2], "y": y[::2]}, {"x": -x[1::2], "y": -y[1::2]})
    assert found.how[0] == "another shape"


RECODINGS = {
    "rows in another order": lambda t: t.sample(frac=1, random_state=0),
    "new units": lambda t: t.assign(income=np.log(t.income), debt=100 * t.debt, visits=t.visits**3),
    "columns in another order": lambda t: t[t.columns[::-1]],
    "an empty row": lambda t: t.reindex(range(len(t) + 1)),
    "a Polars frame": pl.from_pandas,
}


@pytest.mark.parametrize("recoding", RECODINGS)
def test_how_the_second_table_is_written_changes_no_pair(changes, recoding):
    found = qd.compare(FIRST, RECODINGS[recoding](SECOND)).to_pandas()
    pd.testing.assert_frame_equal(found, changes.to_pandas(), rtol=5e-3, atol=1e-5)


def test_swapping_the_tables_or_coding_a_flag_as_numbers_keeps_the_sizes(changes):
    first, second = (table.assign(member=table.member == "yes") for table in (FIRST, SECOND))
    found = qd.compare(second, first.astype({"member": int}))
    assert found.how[:2].tolist() == ["appeared"] * 2
    for field in ("change", "pvalue"):
        assert getattr(found, field) == pytest.approx(getattr(changes, field), rel=5e-3, abs=1e-5)


def test_a_few_values_in_new_units_are_matched_by_their_order():
    stars = [table.assign(age=table.age.clip(25, 64) // 10) for table in (FIRST, SECOND)]
    doubled = stars[1].assign(age=2 * stars[1].age)
    expected = qd.compare(*stars).to_pandas()
    pd.testing.assert_frame_equal(qd.compare(stars[0], doubled).to_pandas(), expected)


def test_a_pile_in_new_units_is_matched_by_its_quantiles(changes):
    found = qd.compare(FIRST, SECOND.assign(debt=32 + 1.8 * SECOND.debt)).to_pandas()
    pd.testing.assert_frame_equal(found, changes.to_pandas())


@pytest.mark.filterwarnings("ignore:.*repeat another")
def test_tied_numbers_that_categories_fix_have_not_changed():
    rng = np.random.default_rng(0)
    airports, miles = np.array([f"airport {k}" for k in range(50)]), rng.permutation(50)
    drawn = (rng.choice(50, (2, 20_000), p=rng.dirichlet(np.full(50, 3))) for _ in range(40))
    tables = ([{"to": airports[own], "miles": miles[own]} for own in both] for both in drawn)
    assert sum(qd.compare(*both).n_discoveries for both in tables) <= 2


def test_rounded_numbers_that_shift_far_keep_their_correlation():
    rng = np.random.default_rng(0)
    first, second = normal(0.6, 5000, rng), normal(0.6, 5000, rng)
    first["x"], second["x"] = np.round(3 * first["x"]), np.round(3 * second["x"] + 6)
    summary = qd.compare(first, second).pair("x", "y").summary()
    assert summary.startswith("No evidence")
    assert [*map(float, re.findall(r"(0\.\d+) in the", summary))] == pytest.approx(
        [0.6] * 2, abs=0.04
    )


def test_rare_categories_that_differ_by_chance_are_no_shift():
    rng = np.random.default_rng(0)
    jobs = (
        np.char.add("job ", rng.integers(900, size=len(of)).astype(str)) for of in (FIRST, SECOND)
    )
    shifts = qd.compare(FIRST.assign(job=next(jobs)), SECOND.assign(job=next(jobs))).shifts
    assert shifts.to_pandas().set_index("column")["shift"]["job"] < 0.05


def test_a_flag_is_placed_by_its_value():
    flags = [
        table.assign(income=(table.income > table.income.median()) * 1) for table in (FIRST, SECOND)
    ]
    assert re.search(r"income is [01]\b", qd.compare(*flags).pair("age", "income").summary())


@pytest.mark.parametrize("name", ["income", "town"])
def test_a_column_that_goes_empty_is_a_shift(qdep, files, tmp_path, name):
    emptied = SECOND.assign(**{name: None})
    emptied.to_csv(tmp_path / "empty.csv", index=False)
    printed = qdep("compare", files[0], tmp_path / "empty.csv").stdout
    for text in (printed, str(qd.compare(FIRST, emptied))):
        assert re.search(rf"{name} +1.00 .* missing from 0% to 100%", text)
        assert "Only" not in text


DAYS = pd.Series(pd.date_range("2024-01-01", periods=150).repeat(10))


@pytest.mark.parametrize("written", [DAYS.astype(str), DAYS.dt.date], ids=["text", "objects"])
def test_dates_are_dates_however_they_are_held(written):
    shifts = qd.compare(FIRST.assign(day=DAYS), FIRST.assign(day=written)).shifts.to_pandas()
    assert shifts.set_index("column")["shift"]["day"] == 0
    found, expected = (qd.compare(FIRST.assign(day=of), by="day") for of in (written, DAYS))
    assert np.array_equal(found.split, expected.split)


def test_single_precision_is_no_shift():
    tenths = FIRST.assign(visits=FIRST.visits.round() / 10)
    assert qd.compare(tenths, tenths.astype({"visits": "float32"})).shifts.shift.max() == 0


def test_a_dependence_that_is_still_there_has_not_vanished():
    rng = np.random.default_rng(0)
    drawn = ((normal(0.85, 2000, rng), normal(0.22, 250, rng)) for _ in range(20))
    assert [qd.compare(*both).how[0] for both in drawn].count("weaker") >= 18


def test_a_group_with_values_of_its_own_does_not_keep_the_others_from_being_compared():
    rng = np.random.default_rng(0)
    groups = [pd.DataFrame(normal(rho, 800, rng)) for rho in (0.7, 0.7, 0, 0.7)]
    table = pd.concat(groups, keys=list("abcd"), names=["city"]).reset_index("city")
    table["x"] = table.x.round().clip(-1, 1) + 3 * (table.city == "d")
    table.iloc[:6, 1] = [2, 2, 3, 3, 4, 4]
    found = qd.compare(table, by="city")
    assert (found.group[0], found.how[0]) == ("c", "vanished")


def test_two_sheets_of_a_workbook_are_compared(qdep, tmp_path):
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        FIRST[:300].to_excel(writer, sheet_name="old", index=False)
        SECOND[:400].to_excel(writer, sheet_name="new", index=False)
    printed = qdep("compare", book, book, "--sheet", "old", "--second-sheet", "new").stdout
    assert "(300 rows) to the second (400)" in printed


def test_a_bend_that_turns_on_a_lasting_trend_is_no_reversal():
    x, noise = np.random.default_rng(0).normal(size=(2, 3000))
    first, second = ({"x": x, "y": 0.6 * x + sign * x * x + 0.5 * noise} for sign in (1, -1))
    assert qd.compare(first, second).how[0] == "another shape"


def test_independent_categories_have_no_correlation_however_far_their_shares_move():
    linked = np.array([[900, 300, 40], [100, 500, 700]])
    apart = np.outer([19, 2], [10, 40, 150])
    tables = [np.repeat(np.arange(6), counts.ravel()) for counts in (linked, apart)]
    found = qd.compare(*({"x": cell // 3, "y": np.array([*"abc"])[cell % 3]} for cell in tables))
    after = re.search(r"and (\S+) in the second", str(found.pair("x", "y")))[1]
    assert (found.how[0], float(after)) == ("vanished", pytest.approx(0, abs=0.015))


def test_two_groups_are_two_tables(changes):
    found = qd.compare(BOTH, by="year").to_pandas()
    pd.testing.assert_frame_equal(found.drop(columns="group"), changes.to_pandas())
    assert set(found.group) == {2021}


def test_of_several_groups_the_one_that_differs_is_named_whatever_their_margins():
    rng = np.random.default_rng(0)
    parts = [
        pd.DataFrame(normal(0.1 if site == "c" else 0.6, 400, rng)).add(3 * k).assign(site=site)
        for k, site in enumerate("abcde")
    ]
    found = qd.compare(pd.concat(parts), by="site")
    assert (found.group[0], found.split) == ("c", None)
    assert found.low[0] < 0.5 < found.high[0]
    assert qd.compare(pd.concat(parts[:2] + parts[3:]), by="site").n_discoveries == 0
    assert "The orange group differs most" in drawn_text(found.pair("x", "y").plot())


def test_a_split_is_found_along_dates_in_any_order():
    rng = np.random.default_rng(0)
    table = pd.concat([pd.DataFrame(normal(rho, n, rng)) for rho, n in ((0.1, 620), (0.8, 380))])
    table["day"] = pd.date_range("2020-01-01", periods=1000)
    found = qd.compare(table.sample(frac=1, random_state=0), by="day")
    assert abs(found.split[0] - table.day.iloc[620]) < pd.Timedelta(days=15)
    pair = found.pair("x", "y")
    assert (pair.split, pair.how) == (found.split[0], found.how[0])
    assert f"the rows before day {str(pair.split)[:10]}" in pair.summary()
    course = pair.plot().axes[3]
    heights = np.vstack([of.get_offsets() for of in course.collections[1::2]])[:, 1]
    assert (heights[:12].mean(), heights[13:].mean()) == pytest.approx((0.1, 0.8), abs=0.1)


def test_the_search_for_a_split_keeps_the_level():
    rng = np.random.default_rng(0)
    tables = (normal(0.5, 600, rng) | {"row": range(600)} for _ in range(300))
    assert 0 < np.mean([qd.compare(table, by="row").n_discoveries for table in tables]) < 0.07


@pytest.mark.filterwarnings("ignore")
def test_clusters_keep_the_level_that_rows_alone_would_lose():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(150):
        school = np.arange(1600) // 20
        table = pd.DataFrame(normal(0.4, 80, rng)).iloc[school] + rng.normal(size=(1600, 2)) / 2
        table = table.assign(school=school, half=school % 2)
        plain = qd.compare(table.drop(columns="school"), by="half")
        clustered = qd.compare(table, by="half", clusters="school")
        rejected.append([plain.n_discoveries, clustered.n_discoveries])
    without, with_them = np.mean(rejected, 0)
    assert with_them < 0.08 < 0.4 < without


def walks(rho, rng):
    return pd.DataFrame(normal(rho, 500, rng)).cumsum()


def test_series_are_compared_by_their_surprises():
    rng = np.random.default_rng(0)
    same = [qd.compare(walks(0.5, rng), 9 * walks(0.5, rng), time=True) for _ in range(60)]
    assert np.mean([found.n_discoveries for found in same]) < 0.1
    found = qd.compare(walks(0.2, rng), walks(0.7, rng), time=True)
    assert found.low[0] < 0.5 < found.high[0]
    assert "the surprise in x" in found.pair("x", "y").summary()
    _, said = warnings_of(qd.compare, walks(0.9, rng), walks(-0.9, rng))
    assert "if the rows are a series use the option time" in said


def quadrant_correlation(table, u, v):
    x, y = (table[name].rank(pct=True) > at + 1e-9 for name, at in (("x", u), ("y", v)))
    return np.corrcoef(x, y)[0, 1]


def test_a_pair_has_the_difference_of_the_two_maps_and_says_where_it_is():
    rng = np.random.default_rng(0)
    first, second = (pd.DataFrame(normal(0, 4000, rng)) for _ in range(2))
    is_high = second.x.rank() > 3600
    second.loc[is_high, "y"] = 0.8 + np.abs(second.y[is_high])
    pair = qd.compare(first, second).pair("x", "y")
    surface = pair.surface()
    for i, j in [(0, 0), (4, 12), (17, 15)]:
        expected = [quadrant_correlation(of, surface.u[i], surface.v[j]) for of in (first, second)]
        assert [surface.first[i, j], surface.second[i, j]] == pytest.approx(expected, abs=1e-4)
    i, j = np.unravel_index(surface.z.argmax(), surface.z.shape)
    assert (surface.u[i] > 0.89, surface.z[i, j] > surface.critical_z) == (True, True)
    place = r"where x is above (\S+) \(then (\S+)\), y is above (\S+) \(then (\S+)\) in (\d+)% .* (\d+)% of the s"
    xs, ys, percents = np.reshape([*map(float, re.search(place, str(pair)).groups())], (3, 2))
    for table, x, y, percent in zip((first, second), xs, ys, percents, strict=True):
        assert [(table.x <= x).mean(), (table.y <= y).mean()] == pytest.approx(
            [surface.u[i], surface.v[j]]
        )
        assert round(100 * (table.y > y)[table.x > x].mean()) == percent


def test_the_regions_of_a_map_keep_their_level():
    rng = np.random.default_rng(0)
    found = (qd.compare(normal(0.5, 500, rng), normal(0.5, 500, rng)) for _ in range(200))
    surfaces = (of.pair("x", "y").surface() for of in found)
    assert 0 < np.mean([abs(of.z).max() > of.critical_z for of in surfaces]) < 0.08


@pytest.mark.parametrize("pair", [("age", "income"), ("member", "visits"), ("town", "member")])
def test_a_pairs_picture_has_both_samples_and_their_difference(changes, pair):
    figure = changes.pair(*pair).plot()
    titles = [ax.get_title() for ax in figure.axes[:3]]
    assert titles == ["the first", "the second", "The difference of their maps"]
    assert_legible(figure)


def test_one_other_group_is_drawn_and_both_panels_show_the_rate_of_one_class():
    table = pd.concat([BOTH, customers(300, 2, members=0.9).assign(year=2022)])
    table["visits"] *= np.where(table.year == 2022, -1, 1)
    table["member"] = table.member.replace({"yes": "gold", "no": "basic"})
    table.loc[table.year == 2021, "member"] = np.where(SECOND.visits > 1, "gold", "basic")
    other, own, *_ = qd.compare(table, by="year").pair("visits", "member").plot().axes
    assert (other.get_title(), own.get_title()) == ("year 2021, typical of the others", "year 2022")
    assert other.get_ylabel() == own.get_ylabel() == "Share with member = gold"


def test_a_column_that_is_behind_the_changes_is_named_once():
    rng = np.random.default_rng(0)
    first, second = (
        pd.DataFrame(rng.normal(size=(800, 1)) + rng.normal(size=(800, 7)), columns=[*"abcdefg"])
        for _ in range(2)
    )
    (finding,) = qd.compare(first, second.assign(d=rng.normal(size=800))).findings()
    assert finding.startswith("d is behind most of the change: its links with")
    assert qd.compare(first, second).findings() == []


def test_top_and_target_keep_rows_of_the_whole(changes):
    whole = changes.to_pandas()
    pd.testing.assert_frame_equal(qd.compare(FIRST, SECOND, top=5).to_pandas(), whole.head(5))
    found = qd.compare(FIRST, SECOND, target="income", adjustment="holm")
    assert (set(found.x), len(found), found.y[0]) == ({"income"}, 5, "age")
    assert found.adjusted_pvalue[0] == pytest.approx(5 * whole.pvalue[0], rel=0.01)


def test_an_executor_and_a_checkpoint_give_the_same(tmp_path):
    first, second = np.random.default_rng(0).normal(size=(2, 60, 150))
    second[:, 1] += 3 * second[:, 140]
    expected = qd.compare(first, second, top=20).to_pandas()
    assert (expected.x[0], expected.y[0]) == (1, 140)
    with ThreadPoolExecutor(2) as executor:
        shared = qd.compare(first, second, top=20, executor=executor, checkpoint=tmp_path)
    next(tmp_path.glob("block*")).unlink()
    for found in (shared, qd.compare(first, second, top=20, checkpoint=tmp_path)):
        pd.testing.assert_frame_equal(found.to_pandas(), expected)
    with pytest.raises(ValueError, match="other data"):
        qd.compare(np.r_[first, second[:9]], second[9:], top=20, checkpoint=tmp_path)


def test_a_result_pickles_and_still_draws_and_reports(changes, tmp_path):
    again = pickle.loads(pickle.dumps(changes))
    assert (str(again), str(again.pair("age", "debt"))) == (
        str(changes),
        str(changes.pair("age", "debt")),
    )
    assert again.plot().images[0].get_array().max() == pytest.approx(changes.change[0])
    again.to_html(tmp_path / "changes.html", title="<Two years>")
    page = (tmp_path / "changes.html").read_text("utf-8")
    assert all(
        words in page
        for words in ("&lt;Two years&gt;", f"age and income: {changes.change[0]:.2f}", "<svg")
    )
    again.to_html(tmp_path / "bare.html", data=False)
    assert (page.count("<svg"), (tmp_path / "bare.html").read_text("utf-8").count("<svg")) == (6, 2)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: qd.compare(FIRST), TypeError, "a second table or"),
        (lambda: qd.compare(FIRST, SECOND, by="town"), TypeError, "not both"),
        (lambda: qd.compare(FIRST, SECOND.add_prefix("_")), ValueError, 'share no column.*"_age"'),
        (lambda: qd.compare(FIRST, SECOND.head(9)), ValueError, "at least 10.*1500 and 9"),
        (lambda: qd.compare(FIRST, by="twon"), ValueError, "try 'town'"),
        (lambda: qd.compare(FIRST, by=FIRST.town), TypeError, "the name of one column"),
        (lambda: qd.compare(FIRST.assign(z=1), by="z"), ValueError, "does not part the rows"),
        (lambda: qd.compare(FIRST, SECOND, target="x"), ValueError, "target must be one of"),
        (lambda: qd.compare(FIRST, SECOND, clusters="town"), ValueError, "only 4 of its clusters"),
        (lambda: qd.compare(FIRST, SECOND).pair("age", "age"), ValueError, "two different columns"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=200)
@given(
    st.sampled_from([24, 200, 1500]).flatmap(lambda n: st.tuples(*[odd_columns(n)] * 2)),
    st.sampled_from([2, 4, 1000]),
)
def test_any_pair_gets_numbers_in_range_or_is_left_out(pair, groups):
    table = {"x": pair[0], "y": pair[1], "by": np.arange(len(pair[0])) % groups}
    try:
        found = qd.compare(table, by="by")
    except ValueError as error:
        assert "2 usable columns" in str(error) or "does not part" in str(error)  # noqa: PT017
        return
    assert len(found) + found.n_untested == 1
    assert ((found.low >= 0) & (found.low <= found.change) & (found.change <= found.high)).all()
    assert ((found.pvalue > 0) & (found.pvalue <= 1)).all()
    assert "NaN" not in str(found)
    if len(found):
        assert np.isfinite(found.pair("x", "y").surface().z).all()
        assert found._samples.native.picture((0, 1), 0.05)["panels"]


def test_a_pair_given_groups_says_when_they_differ():
    rng = np.random.default_rng(0)
    parts = [pd.DataFrame(normal(rho, 600, rng)) for rho in (0.2, 0.85, 0.2)]
    site = np.repeat(["north", "south"], 600)
    mixed, even = pd.concat(parts[:2]), pd.concat(parts[::2])
    said = str(qd.association(mixed.x, mixed.y, given=site))
    before, after = (part.x.corr(part.y) for part in parts[:2])
    numbers = [float(of) for of in re.findall(r"(0\.\d+) in (?:the others|south)", said)]
    assert numbers == pytest.approx([before, after], abs=0.02)
    assert "they differ" not in str(qd.association(even.x, even.y, given=site))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    FIRST.to_csv(folder / "first.csv", index=False)
    SECOND.to_parquet(folder / "second.parquet")
    return folder / "first.csv", folder / "second.parquet"


def test_the_command_gives_what_python_does(qdep, files, changes):
    printed = json.loads(qdep("compare", *files, "--json").stdout)
    pd.testing.assert_frame_equal(pd.DataFrame(printed["pairs"]), changes.to_pandas())
    pd.testing.assert_frame_equal(pd.DataFrame(printed["shifts"]), changes.shifts.to_pandas())
    written = qdep("compare", "-", "--by", "year", "-o", "-", stdin=BOTH.to_csv(index=False)).stdout
    expected = qd.compare(BOTH, by="year").to_pandas()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(written)), expected)
    text = str(changes).replace("the first", "first.csv").replace("the second", "second.parquet")
    assert qdep("compare", *files).stdout.rstrip() == text


def test_the_command_draws_a_pair_and_writes_a_report(qdep, files, tmp_path):
    done = qdep("compare", *files, "--pair", "age", "income", "--plot", tmp_path / "pair.svg")
    assert "vanished: the correlation is" in done.stdout
    assert "second.parquet" in ElementTree.parse(tmp_path / "pair.svg").getroot().itertext()
    qdep("compare", *files, "-o", tmp_path / "report.html")
    assert "2 of 15 pairs changed" in (tmp_path / "report.html").read_text("utf-8")
    assert "is the input file" in qdep("compare", *files[::-1], "-o", files[0], status=2).stderr


def test_a_large_change_has_an_exit_status_of_its_own(qdep, files):
    failed = qdep("compare", *files, "--fail-above", 0.6, status=3)
    assert ("1 pair(s) changed by more than 0.6" in failed.stderr, "vanished" in failed.stdout) == (
        True,
        True,
    )
    qdep("compare", *files, "--fail-above", 0.9)
    qdep("compare", files[0], files[0], "--fail-above", 0)
    qdep("compare", files[0], status=2)
