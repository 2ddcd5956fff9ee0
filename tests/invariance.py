"""Tables of every kind of column, and each function under each design, in one comparable form."""

import os
import warnings
import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd
import qdep_rs as qd
from hypothesis import strategies as st

FIRMS, YEARS = 12, 12
KINDS = ["number", "rating", "flag", "category", "gappy"]
# What each design passes, as names of the table's columns.
DESIGNS = {
    "plain": {},
    "groups": {"given": ["site", "night"]},
    "covariates": {"given": ["z", "w", "night"]},
    "time": {"time": "date"},
    "time, covariate": {"time": "date", "given": ["z"]},
    "clusters": {"clusters": "firm"},
    "clusters, covariate": {"clusters": "firm", "given": ["z", "night"]},
    "panel": {"clusters": "firm", "time": "year"},
}


def of_kind(kind, values, rng):
    if kind == "rating":
        return np.digitize(values, np.quantile(values, [0.1, 0.35, 0.6, 0.85])).astype(float)
    if kind == "flag":
        return (values > np.quantile(values, 0.65)).astype(float)
    if kind == "category":
        return np.array(["elm", "oak", "ash"], object)[
            np.digitize(values, np.quantile(values, [0.2, 0.65]))
        ]
    return np.where(rng.random(len(values)) < 0.1, np.nan, values) if kind == "gappy" else values


@st.composite
def tables(draw, x_kind, kinds=KINDS):
    """x and y, which may depend, three more columns of any kinds, and all that a design can name."""
    # Hypothesis begins with its simplest choices, so the seed alone decides, and differs by case.
    seed = [
        draw(st.integers(0, 2**32)),
        zlib.crc32(os.environ.get("PYTEST_CURRENT_TEST", "").encode()),
    ]
    rng, n = np.random.default_rng(seed), FIRMS * YEARS
    firm = np.repeat(np.arange(FIRMS), YEARS)
    z, w, *noise = rng.normal(size=(7, n))
    x = noise[0] + 0.5 * z + 0.5 * rng.normal(size=FIRMS)[firm]
    y = [0.9 * x, 1.5 * abs(x), 0.2 * x, 0][rng.integers(4)] + 0.5 * z + noise[1]
    values = {"x": x, "y": y, "u": noise[2], "v": noise[3] + 0.7 * y, "t": noise[4]}
    chosen = {name: rng.choice(kinds) for name in values} | {"x": x_kind}
    return pd.DataFrame(
        {
            **{name: of_kind(chosen[name], column, rng) for name, column in values.items()},
            "z": z,
            "w": w,
            "night": of_kind("flag", rng.normal(size=n), rng),
            "site": of_kind("category", rng.normal(size=n), rng),
            "firm": np.array([f"firm {k}" for k in firm], object),
            "year": np.tile(2001.0 + np.arange(YEARS), FIRMS),
            "date": pd.date_range("2024-01-01", periods=n),
        }
    )


class Call(NamedTuple):
    """The arguments that any of the functions is called with."""

    table: pd.DataFrame
    design: dict
    sides: tuple = (("x", "u"), ("y", "t"))
    """The two sets. Their first columns are the pair."""
    columns: tuple = ("x", "y", "u", "v", "t")

    @property
    def pair(self):
        return [self.table[side[0]] for side in self.sides]

    @property
    def by_values(self):
        return {role: self.table[names] for role, names in self.design.items()}

    @property
    def design_names(self):
        others = [self.design[role] for role in ("clusters", "time") if role in self.design]
        return [*self.design.get("given", []), *others]

    @property
    def frame(self):
        return self.table[[*self.columns, *self.design_names]]


class Answer(NamedTuple):
    """Each part is keyed by the columns that it is about, whatever their order."""

    estimates: dict
    pvalues: dict
    choices: dict


def _of_rows(rows, key=lambda row: ()):
    """From records with the fields of an association, each about the columns ``x`` and ``y``."""
    answer = Answer({}, {}, {})
    for row in rows:
        x, y, at = row["x"], row["y"], key(row)
        answer.estimates["strength", frozenset((x, y)), at] = row["strength"]
        answer.estimates["explains", x, y, at] = row["x_explains_y"]
        answer.estimates["explains", y, x, at] = row["y_explains_x"]
        answer.pvalues[frozenset((x, y)), at] = row["pvalue"]
        answer.choices["n", frozenset((x, y)), at] = row["n"]
    return answer


def of_association(fields, call):
    """From the fields of a result, with those of its levels under ``within`` and ``between``."""
    x, y = (min(side) if fields["x_columns"] is not None else side[0] for side in call.sides)
    levels = {"all": fields, "within": fields["within"], "between": fields["between"]}
    rows = [{**of, "x": x, "y": y, "level": level} for level, of in levels.items() if of]
    answer = _of_rows(rows, key=lambda row: row["level"])
    answer.estimates["upper end"] = fields["confidence_interval"][1]
    return answer


def _fields(result):
    levels = {level: (of := getattr(result, level)) and vars(of) for level in ("within", "between")}
    return vars(result) | levels | {"confidence_interval": result.confidence_interval()}


def pair(call):
    return of_association(_fields(qd.association(*call.pair, **call.by_values)), call)


def sets(call):
    sides = (call.table[list(side)] for side in call.sides)
    return of_association(_fields(qd.association(*sides, **call.by_values)), call)


def of_pairs(rows):
    return _of_rows(rows, key=lambda row: "all")


def matrix(call):
    return of_pairs(qd.association_matrix(call.frame, **call.design).to_pandas().to_dict("records"))


def of_lags(rows):
    return _of_rows(rows, key=lambda row: row["lag"] if row["x"] == "x" else -row["lag"])


def lags(call):
    return of_lags(
        qd.association_lags(*call.pair, 1, **call.by_values).to_pandas().to_dict("records")
    )


def of_joint(fields):
    return Answer({}, {"all": fields["pvalue"]}, {"n": fields["n"]})


def joint(call):
    return of_joint(vars(qd.joint_association(call.frame, **call.design)))


def of_selection(columns, explained):
    return Answer(dict(zip(columns, explained, strict=True)), {}, {"columns": columns})


def select(call):
    found = qd.select(call.frame, "y", **call.design)
    return of_selection(found.columns, found.explained)


def _ranked(call):
    """The paper's estimates take no text, so there a flag is a pair of ordered categories."""
    ordered = pd.CategoricalDtype(["no", "yes"], ordered=True)
    return [of.astype(ordered) if of.dropna().isin(["no", "yes"]).all() else of for of in call.pair]


def of_tails(diagonal):
    return Answer(dict(enumerate(np.array(diagonal, float))), {}, {})


def tails(call):
    options = {"grid": 8, "n_resamples": 99, "nan_policy": "omit"}
    return of_tails(qd.tail_dependence(*_ranked(call), **options, **call.by_values).diagonal.q)


def _surface(call):
    return qd.quantile_dependence(*_ranked(call), grid=8, nan_policy="omit", **call.by_values)


def surface(call):
    found = _surface(call)
    q = found.q if call.sides[0][0] == "x" else found.q.T
    return Answer(dict(np.ndenumerate(q)), {}, {"n": found.n})


def of_extremes(n, *places):
    """What the command's JSON holds of a map."""
    return Answer({k: place["z"] for k, place in enumerate(places) if place}, {}, {"n": n})


def extremes(call):
    found = _surface(call)
    places = found.strongest_positive, found.strongest_negative
    return of_extremes(found.n, *(place and {"z": place.z} for place in places))


def quietly(function, call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(call)


SERIES = [name for name, design in DESIGNS.items() if "time" in design]
# The designs that each function takes.
FUNCTIONS = {
    pair: list(DESIGNS),
    sets: list(DESIGNS),
    matrix: list(DESIGNS),
    lags: SERIES,
    joint: list(DESIGNS),
    select: list(DESIGNS),
    tails: ["plain", "time"],
    surface: ["plain", "time"],
}


def _flags(table):
    return [name for name in table if table[name].dropna().isin([0, 1]).all()]


def flags_as_booleans(call):
    return call._replace(table=call.table.astype(dict.fromkeys(_flags(call.table), bool)))


def flags_as_text(call):
    words = {name: call.table[name].map({0: "no", 1: "yes"}) for name in _flags(call.table)}
    return call._replace(table=call.table.assign(**words))


def categories_renamed(call):
    names = {"elm": "z", "oak": "a", "ash": "m"} | {
        f"firm {k}": f"c{7 * k % 13}" for k in range(FIRMS)
    }
    return call._replace(table=call.table.replace(names))


def x_and_y_swapped(call):
    return call._replace(sides=call.sides[::-1])


def columns_reordered(call):
    given = {"given": call.design["given"][::-1]} if "given" in call.design else {}
    return call._replace(columns=call.columns[::-1], design=call.design | given)


def columns_of_sets_reordered(call):
    return call._replace(sides=tuple(side[::-1] for side in call.sides))


def rows_reordered(call):
    return call._replace(table=call.table.sample(frac=1, random_state=0).reset_index(drop=True))


def with_an_empty_row(call):
    rows = [*call.table.index[:50], -1, *call.table.index[50:]]
    return call._replace(table=call.table.reindex(rows).reset_index(drop=True))


def with_a_constant_covariate(call):
    design = call.design | {"given": ["constant", *call.design.get("given", [])]}
    return call._replace(table=call.table.assign(constant=3.0), design=design)
