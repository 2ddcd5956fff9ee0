"""Looks for cliffs: small changes of the input that cost several times more. See docs/speed.md."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd
import qdep_rs as qd
from harness import duration, machine, main, publish

# A test draws until its p-value is clear, so its time depends on its luck. Each case is therefore
# the median over tables of several seeds: as many as fit in about this many seconds, up to a limit.
SECONDS_A_CASE = 0.25
MOST_TABLES = 15
# A change is a cliff if it costs this many times what the work that it adds should.
CLIFF = 3
CLUSTER_ROWS = 10
BESIDE = ["z0", "z1", "z2", "cluster", "extra"]


def noise(seed, rows, columns):
    """Independent columns to test, named by their numbers, and those that a design may use."""
    values = np.random.default_rng(seed).normal(size=(rows, columns + len(BESIDE)))
    table = pd.DataFrame(values, columns=[*map(str, range(columns)), *BESIDE])
    return table.assign(cluster=np.arange(rows) // CLUSTER_ROWS)


def tested(table):
    return [name for name in table if name not in BESIDE]


def cost(prepare):
    """The median processor time of the work that ``prepare`` gives for a seed."""
    times = []
    while len(times) < MOST_TABLES and sum(times) < SECONDS_A_CASE:
        work = prepare(len(times))
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return np.median(times)


def pair(table, given, **design):
    return qd.association(
        table["0"], table["1"], given=table[given] if given else None, workers=1, **design
    )


def sets(table, given):
    x, y = (table[list(half)] for half in np.array_split(tested(table), 2))
    return qd.association(x, y, given=table[given] if given else None, workers=1)


def lags(table, given):
    return qd.association_lags(
        table["0"], table["1"], 3, given=table[given] if given else None, workers=1
    )


def tails(table, _):
    return qd.tail_dependence(table["0"], table["1"], nan_policy="omit", workers=1)


def of_table(function, *arguments, **options):
    def call(table, given):
        columns = table[tested(table) + given]
        return function(columns, *arguments, given=given or None, workers=1, **options)

    return call


def pairs_among(columns):
    return columns * (columns - 1) // 2


class Function(NamedTuple):
    name: str
    call: Callable
    """Takes a table and the names of its covariates."""
    rows: int = 500
    columns: int = 2
    pairs: Callable[[int], int] | None = None
    """The pairs of columns that it looks at, if it takes any number of them."""
    given: tuple[str, ...] = ()
    refused: tuple[str, ...] = ()


FUNCTIONS = [
    Function("`association`", pair),
    Function("of sets", sets, columns=6, pairs=lambda columns: (columns // 2) ** 2),
    Function("`given=` three numbers", pair, given=("z0", "z1", "z2")),
    Function("`clusters=`", lambda table, given: pair(table, given, clusters=table.cluster)),
    Function("`time=`", lambda table, given: pair(table, given, time=True)),
    Function("narrow matrix", of_table(qd.association_matrix), columns=8, pairs=pairs_among),
    Function(
        "wide matrix, `top=100`",
        of_table(qd.association_matrix, top=100),
        columns=120,
        pairs=pairs_among,
    ),
    Function(
        "matrix given three numbers",
        of_table(qd.association_matrix),
        columns=10,
        pairs=pairs_among,
        given=("z0", "z1", "z2"),
    ),
    Function("`joint_association`", of_table(qd.joint_association), columns=8, pairs=pairs_among),
    Function("`select`", of_table(qd.select, "0"), columns=10, pairs=lambda columns: columns - 1),
    Function("`association_lags`", lags),
    Function("`tail_dependence`", tails, refused=("A text column", "A covariate")),
]


def with_gap(table):
    table.loc[3, "0"] = np.nan


def with_empty_row(table):
    table.loc[3, tested(table)] = np.nan


def with_tie(table):
    table.loc[3, "0"] = table.loc[7, "0"]


def with_text(table):
    table["1"] = np.array([*"abcd"], dtype=object)[np.digitize(table["1"], [-0.7, 0, 0.7])]


class Change(NamedTuple):
    name: str
    rows: int = 1
    columns: int = 1
    edit: Callable[[pd.DataFrame], None] = lambda _: None
    given: tuple[str, ...] = ()


CHANGES = [
    Change("Rows × 10", rows=10),
    Change("Columns × 10, a pair", columns=10),
    Change("A gap", edit=with_gap),
    Change("An empty row", edit=with_empty_row),
    Change("A tie", edit=with_tie),
    Change("A text column", edit=with_text),
    Change("A covariate", given=("extra",)),
]


def cost_after(function, change):
    def prepare(seed):
        table = noise(seed, function.rows * change.rows, function.columns * change.columns)
        change.edit(table)
        return lambda: function.call(table, [*function.given, *change.given])

    return cost(prepare)


def shown(ratio, expected=1):
    return f"**{ratio:.1f}**" if ratio > CLIFF * expected else f"{ratio:.1f}"


def cell(function, change, base):
    if change.name in function.refused or (change.columns > 1 and not function.pairs):
        return "–"
    ratio = cost_after(function, change) / base
    if change.columns > 1:
        ratio *= function.pairs(function.columns) / function.pairs(
            function.columns * change.columns
        )
    return shown(ratio, expected=change.rows)


def changes():
    lines = []
    for function in FUNCTIONS:
        function.call(noise(0, function.rows, function.columns), [*function.given])
        base = cost_after(function, Change("None"))
        cells = [cell(function, change, base) for change in CHANGES]
        size = f"{function.rows} × {function.columns}"
        lines.append([function.name, size, duration(base), *cells])
    header = ["Function", "Rows × columns", "Base", *(change.name for change in CHANGES)]
    note = f"Bold is over {CLIFF}, or over {10 * CLIFF} for ten times the rows. On {machine()}."
    publish("speed.md", "cliffs", header, lines, note)


def on_noise(shape, call, edit=lambda values: values):
    """What `cost` takes: a ``call`` on an array of this ``shape``, after an ``edit``."""

    def prepare(seed):
        values = edit(np.random.default_rng(seed).normal(size=shape))
        return lambda: call(values)

    return prepare


def given_forty(covariates):
    """A pair, given what is made of forty other columns."""
    return on_noise(
        (1000, 42),
        lambda made: qd.association(made[0], made[1], given=made[2], workers=1),
        lambda values: (values[:, 0], values[:, 1], covariates(values[:, 2:])),
    )


def ratings(values):
    return np.digitize(values, [-0.8, -0.25, 0.25, 0.8])


def steps_of_joint(values):
    for column in range(1, values.shape[1]):
        qd.association(values[:, :column], values[:, column], workers=1)


def top_pairs(values, executor=None):
    qd.association_matrix(values, top=100, executor=executor, workers=1)


def top_pairs_elsewhere(values):
    with ThreadPoolExecutor(1) as executor:
        top_pairs(values, executor)


def given_first_three(values):
    qd.association_matrix(values, given=[0, 1, 2], workers=1)


def emptied_from(column):
    def edit(values):
        values[3, column:] = np.nan
        return values

    return edit


def like_inputs():
    numbers = "30 numbers", given_forty(lambda values: values[:, :30])
    cases = [
        ("A pair of 1,000 rows given 40 flags", given_forty(lambda values: values > 0), *numbers),
        ("The same given 40 five-point scales", given_forty(ratings), *numbers),
        (
            "The same given 40 columns of five categories",
            given_forty(lambda values: pd.DataFrame(ratings(values)).astype("category")),
            *numbers,
        ),
        (
            "`joint_association` of 500 × 35",
            on_noise((500, 35), lambda values: qd.joint_association(values, workers=1)),
            "its 34 tests of sets",
            on_noise((500, 35), steps_of_joint),
        ),
        (
            "The top 100 pairs of 200 × 1,000, through an executor",
            on_noise((200, 1000), top_pairs_elsewhere),
            "none",
            on_noise((200, 1000), top_pairs),
        ),
        (
            "A matrix of 1,000 × 20 given 3 numbers, with a row that has only those",
            on_noise((1000, 23), given_first_three, emptied_from(3)),
            "no such row",
            on_noise((999, 23), given_first_three),
        ),
        (
            "The top 100 pairs of 500 × 600, with an empty row",
            on_noise((500, 600), top_pairs, emptied_from(0)),
            "no such row",
            on_noise((499, 600), top_pairs),
        ),
    ]
    lines = []
    for name, case, other_name, other in cases:
        taken = cost(case)
        lines.append([name, duration(taken), other_name, shown(taken / cost(other))])
    publish("speed.md", "like-inputs", ["Input", "Time", "Beside", "Ratio"], lines)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(changes, like_inputs)
