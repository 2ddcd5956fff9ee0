"""What must change no answer, for each function under each design that it takes and each kind of column.

An answer is the same to rounding, unless `is_redrawn` says that the change brings other null draws. Its
estimates are then still the same, and its p-values agree within the error of those draws.
"""

import json

import invariance as inv
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

# A failing table is small already, and shrinking its seed would tell nothing.
few = settings(max_examples=2, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
# The strength's sums, and a selection's, are in single precision.
ROUNDING = 1e-4
PAPER = (inv.tails, inv.surface)
CHANGES = [
    inv.flags_as_booleans,
    inv.flags_as_text,
    inv.categories_renamed,
    inv.x_and_y_swapped,
    inv.columns_reordered,
    inv.columns_of_sets_reordered,
    inv.rows_reordered,
    inv.with_an_empty_row,
    inv.with_a_constant_covariate,
]


def kinds_of(function):
    return [kind for kind in inv.KINDS if kind != "category" or function not in PAPER]


def cases(functions):
    """A table has five columns of random kinds, so its functions need no case for each kind of x."""
    for function in functions:
        is_of_a_table = function in (inv.matrix, inv.joint, inv.select)
        for design in inv.FUNCTIONS[function]:
            for kind in ["flag", "category"] if is_of_a_table else kinds_of(function):
                yield pytest.param(
                    function, design, kind, id=f"{function.__name__}-{design}-{kind}"
                )


def applies(change, function, call):
    if change is inv.rows_reordered:
        # The rows of a series are not independent.
        return "time" not in call.design
    if change is inv.x_and_y_swapped:
        return function not in (inv.matrix, inv.joint, inv.select)
    if change is inv.columns_reordered:
        return "given" in call.design or function in (inv.matrix, inv.joint, inv.select)
    is_left_out = {
        inv.columns_of_sets_reordered: function is not inv.sets,
        # Lags count rows, so there an empty one stands for an absent date.
        inv.with_an_empty_row: function is inv.lags,
        inv.with_a_constant_covariate: function in PAPER,
    }
    return not is_left_out.get(change, False)


def is_redrawn(change, function, call):
    """A pair's strata are shuffled in the order in which they come. The others have a canonical form."""
    is_of_pairs = function in (inv.pair, inv.matrix, inv.lags) or (
        function is inv.sets and "clusters" in call.design
    )
    reorders = (inv.x_and_y_swapped, inv.columns_reordered, inv.rows_reordered, inv.flags_as_text)
    return is_of_pairs and "given" in call.design and change in reorders


def assert_within_the_error_of_draws(one, other, what):
    """Draws stop after 10 or more hits, or at 999. The root of a count has a deviation of ½."""
    draws = min(999, 10 / max(one, other))
    deviations = abs(np.sqrt(one * draws) - np.sqrt(other * draws)) / np.sqrt(0.5)
    assert deviations < 3.5, (what, one, other)
    # Below the draws' reach, both are bounds or estimates.
    assert max(one, other) > 1e-3 or abs(np.log(one / other)) < 2, (what, one, other)


def assert_same(found, expected, what, *, is_redrawn=False):
    assert found.choices == expected.choices, what
    assert found.estimates == pytest.approx(expected.estimates, abs=ROUNDING, nan_ok=True), what
    if not is_redrawn:
        assert found.pvalues == pytest.approx(expected.pvalues, rel=ROUNDING), what
    for key, pvalue in expected.pvalues.items():
        assert_within_the_error_of_draws(found.pvalues[key], pvalue, (what, key))


@pytest.mark.parametrize(("function", "design", "kind"), cases(inv.FUNCTIONS))
@few
@given(data=st.data())
def test_no_way_of_writing_a_table_changes_the_answer(function, design, kind, data):
    call = inv.Call(data.draw(inv.tables(kind, kinds_of(function))), inv.DESIGNS[design])
    expected = inv.quietly(function, call)
    for change in CHANGES:
        if applies(change, function, call):
            found = inv.quietly(function, change(call))
            redrawn = is_redrawn(change, function, call)
            assert_same(found, expected, change.__name__, is_redrawn=redrawn)


@pytest.mark.parametrize(("function", "design", "kind"), cases([inv.pair]))
@few
@given(data=st.data())
def test_a_pair_is_its_row_in_a_matrix(function, design, kind, data):
    call = inv.Call(data.draw(inv.tables(kind)), inv.DESIGNS[design])
    alone, in_matrix = inv.quietly(function, call), inv.quietly(inv.matrix, call)
    shared = [[key for key in part if key[-1] == "all"] for part in alone]
    assert [len(keys) for keys in shared] == [3, 1, 1]
    found, expected = (
        inv.Answer(
            *({key: part[key] for key in keys} for part, keys in zip(of, shared, strict=True))
        )
        for of in (in_matrix, alone)
    )
    assert_same(found, expected, "in a matrix")


def by_the_command(qdep, function, call):
    flags = [f"--given={name}" for name in call.design.get("given", [])]
    flags += [
        f"--{role}={call.design[role]}" for role in ("clusters", "time") if role in call.design
    ]

    def run(command, *arguments):
        table = call.frame.to_csv(index=False)
        return json.loads(qdep(command, "-", *arguments, *flags, "--json", stdin=table).stdout)

    if function in (inv.pair, inv.sets):
        sides = [",".join(side if function is inv.sets else side[:1]) for side in call.sides]
        return inv.of_association(run("association", *sides), call)
    if function is inv.lags:
        rows = run("association", "x", "y", "--lags=1")["lags"]
        return inv.of_lags([row | {"x": row["x_name"], "y": row["y_name"]} for row in rows])
    if function is inv.matrix:
        return inv.of_pairs(run("matrix")["pairs"])
    if function is inv.joint:
        return inv.of_joint(run("joint"))
    if function is inv.select:
        found = run("select", "--target=y")
        return inv.of_selection(found["columns"], [step["explained"] for step in found["steps"]])
    if function is inv.tails:
        return inv.of_tails(run("tails", "x", "y", "--grid=8", "--n-resamples=99")["diagonal"]["q"])
    found = run("plot", "x", "y", "--grid=8", "--s=0", "--no-regions")
    return inv.of_extremes(found["n"], found["strongest_positive"], found["strongest_negative"])


@pytest.mark.parametrize(("function", "design", "kind"), cases(inv.FUNCTIONS))
@settings(few, max_examples=1)
@given(data=st.data())
def test_python_and_the_command_agree(qdep, function, design, kind, data):
    call = inv.Call(data.draw(inv.tables(kind, kinds_of(function))), inv.DESIGNS[design])
    expected = inv.quietly(inv.extremes if function is inv.surface else function, call)
    assert_same(by_the_command(qdep, function, call), expected, "by the command")
