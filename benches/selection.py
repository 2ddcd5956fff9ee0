"""`select` on models with a known answer and on real tables, for docs/selection-figures.md.

python benches/selection.py [models] [real] [long] [boosting]
"""

import time
from functools import partial

import harness
import numpy as np
import pandas as pd
import qdep_rs as qd
from harness import duration, race
from real import busy, coded, table

publish = partial(harness.publish, "selection-figures.md")
select = partial(qd.select, workers=1, progress=False)

# Those of Huang, Deb and Sen (2022). Each gives y from the first three of some normal columns.
MODELS = {
    "3a + 2b − c + ε": lambda a, b, c, rng: 3 * a + 2 * b - c + rng.normal(size=len(a)),
    "sin a + 2 cos b + exp c + ε": lambda a, b, c, rng: (
        np.sin(a) + 2 * np.cos(b) + np.exp(c) + rng.normal(size=len(a))
    ),
    "ab + sin(ac)": lambda a, b, c, rng: a * b + np.sin(a * c),
    "2 log(a² + b⁴)/(cos a + sin c) + t₁": lambda a, b, c, rng: (
        2 * np.log(a**2 + b**4) / (np.cos(a) + np.sin(c)) + rng.standard_t(1, len(a))
    ),
    "abs(a + U)^sin(b − c)": lambda a, b, c, rng: abs(a + rng.random(len(a))) ** np.sin(b - c),
}


def normal(model, count):
    """A case: the columns, the target, and the columns that matter."""

    def case(shape, rng):
        x = rng.normal(size=shape)
        return x, model(*x.T[:3], rng), set(range(count))

    return case


def with_echoes(shape, rng):
    """Each column that matters has a noisy echo, and one is a blurred sum of two."""
    x, y, wanted = normal(MODELS["3a + 2b − c + ε"], 3)(shape, rng)
    x[:, 3:6] = x[:, :3] + 0.5 * x[:, 3:6]
    x[:, 6] = 3 * x[:, 0] + 2 * x[:, 1] + x[:, 6]
    return x, y, wanted


def chained(shape, rng):
    """Neighbouring columns correlate at 0.7."""
    x = rng.normal(size=shape)
    for k in range(1, shape[1]):
        x[:, k] = 0.7 * x[:, k - 1] + 0.51**0.5 * x[:, k]
    return (
        x,
        np.sin(2 * x[:, 0]) + x[:, 3] * (x[:, 6] > 0) + 0.4 * rng.normal(size=len(x)),
        {0, 3, 6},
    )


def classes(shape, rng):
    x = rng.normal(size=shape)
    scores = 2 * np.c_[x[:, 0], x[:, 1] ** 2 - 1, -x[:, 2]] + rng.gumbel(size=(len(x), 3))
    return x, pd.Categorical(scores.argmax(axis=1)), {0, 1, 2}


def exact(case, shape, samples, rng):
    cases = (case(shape, rng) for _ in range(samples))
    return np.mean(
        [set(qd.select(x, y, progress=False).columns) == wanted for x, y, wanted in cases]
    )


def models(samples=(200, 30)):
    rng, shapes, rows = np.random.default_rng(0), [(200, 10), (1000, 1000)], []

    def add(name, case, shapes=shapes):
        found = [exact(case, *both, rng) for both in zip(shapes, samples, strict=False)]
        rows.append([name, *(f"{share:.0%}" for share in found), *[""] * (2 - len(found))])

    for name, model in MODELS.items():
        add(name, normal(model, 3))
    add(
        "Noise, for which no column is right",
        normal(lambda a, b, c, rng: rng.normal(size=len(a)), 0),
    )
    xor = normal(lambda a, b, c, rng: np.sign(a * b) + rng.normal(size=len(a)), 2)
    add("sign(ab) + ε, with 500 rows and 50 columns", xor, [(500, 50)])
    rows.append(["**Not used in the design**", "", ""])
    for name, case in {
        "Echoes and a blurred sum": with_echoes,
        "A chain of correlated columns": chained,
        "Three classes": classes,
    }.items():
        add(name, case)
    note = "Shares of {} and of {} samples in which exactly the right columns are chosen.".format(
        *samples
    )
    publish("models", ["y", "200 rows, 10 columns", "1,000 rows, 1,000 columns"], rows, note)


REAL = [
    ("openintro", "ames", "price", ["Order", "PID"]),
    ("MASS", "Boston", "medv", []),
    ("ISLR", "College", "Grad.Rate", []),
    ("modeldata", "cells", "class", ["case"]),
    ("modeldata", "mlc_churn", "churn", []),
]


def real():
    """Columns are chosen on half of the rows, and boosting is cross-validated on the other half."""
    from boruta import BorutaPy
    from mrmr import mrmr_classif, mrmr_regression
    from sklearn import ensemble, feature_selection
    from sklearn.model_selection import cross_val_score

    rows, scores = [], []
    for package, item, name, unused in REAL:
        frame = (
            table(package, item)
            .drop(columns=unused)
            .sample(frac=1, random_state=0)
            .reset_index(drop=True)
        )
        y, half = frame.pop(name), len(frame) // 2
        is_class, text = not pd.api.types.is_numeric_dtype(y), frame.select_dtypes(exclude="number")
        numbers = frame.assign(**{k: text[k].factorize(sort=True)[0] for k in text}).astype(float)
        filled, labels = (
            numbers.fillna(numbers.median())[:half],
            y.factorize()[0] if is_class else y.to_numpy(),
        )
        kind = "Classifier" if is_class else "Regressor"

        start = time.process_time()
        ours = select(frame[:half], y[:half]).columns
        own_time = time.process_time() - start
        forest = getattr(ensemble, f"RandomForest{kind}")(max_depth=5, random_state=0)
        start = time.process_time()
        BorutaPy(forest, n_estimators="auto", random_state=0).fit(filled.to_numpy(), labels[:half])
        boruta_time = time.process_time() - start

        information = (
            feature_selection.mutual_info_classif
            if is_class
            else feature_selection.mutual_info_regression
        )
        gains = information(
            filled, labels[:half], discrete_features=frame.columns.isin(text), random_state=0
        )
        mrmr = (mrmr_classif if is_class else mrmr_regression)(
            filled, pd.Series(labels[:half]), len(ours), n_jobs=1, show_progress=False
        )
        model = getattr(ensemble, f"HistGradientBoosting{kind}")(random_state=0)
        chosen = ours, mrmr, list(frame.columns[np.argsort(-gains)[: len(ours)]])
        scoring = "roc_auc" if is_class else "r2"
        scores.append(
            [
                cross_val_score(model, numbers[k][half:], labels[half:], scoring=scoring).mean()
                for k in chosen
            ]
        )
        size = f"{len(ours)} of {frame.shape[1]}"
        rows.append(
            [
                f"{item}: {name}",
                size,
                *(f"{s:.3f}" for s in scores[-1]),
                duration(own_time),
                f"{boruta_time / own_time:.0f}",
            ]
        )
    rows.append(["Mean", "", *(f"{s:.3f}" for s in np.mean(scores, axis=0)), "", ""])
    header = [
        "Table",
        "Chosen",
        "`select`",
        "mRMR",
        "Mutual information",
        "Time",
        "Times as fast as Boruta",
    ]
    publish(
        "real",
        header,
        rows,
        "R² for numbers and AUC for classes. Times are processor time with one thread.",
    )


def long_tables(rows, rng):
    """By name: ten columns and a target."""
    frame = pd.DataFrame(rng.normal(size=(rows, 10)), columns=[*"abcdefghij"])
    a, b, c, d = frame.to_numpy().T[:4]
    noise, group = rng.normal(size=rows), rng.integers(0, 6, rows)
    mixed = frame.assign(
        b=pd.Categorical(group),
        c=c > 0.5,
        d=d.round(1),
        e=pd.Categorical(rng.integers(0, 40, rows)),
        f=frame.f.mask(rng.random(rows) < 0.1),
        g=rng.poisson(2, rows),
    )
    return {
        "Noise": (frame, noise),
        "3a + 2b − c + ε": (frame, 3 * a + 2 * b - c + noise),
        "a + b + c + ε": (frame, a + b + c + noise),
        "a + sin 2b + cd + ε": (frame, a + np.sin(2 * b) + c * d + noise),
        "Three classes": classes((rows, 10), rng)[:2],
        "Categories, flags, counts and gaps": (mixed, a + group % 3 / 2 + (c > 0.5) * d + noise),
    }


def long(samples=3):
    rng, times = np.random.default_rng(0), {}
    for _ in range(samples):
        shorter, longer = long_tables(10_000, rng), long_tables(100_000, rng)
        for name in shorter:
            calls = (busy(partial(select, *tables[name])) for tables in (shorter, longer))
            times.setdefault(name, []).append(race(2, *calls))
    means = {name: np.mean(each, axis=0) for name, each in times.items()}
    rows = [
        [name, *map(duration, both), f"{both[1] / both[0]:.1f}"] for name, both in means.items()
    ]
    note = f"Means of {samples} samples. Processor time with one thread, on {harness.machine()}."
    publish("long", ["10 columns", "10,000 rows", "100,000 rows", "Ratio"], rows, note)


def boosting():
    """Beside the usual way to rank columns with scikit-learn, with its defaults."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.inspection import permutation_importance

    package, item, name, unused = REAL[0]
    frame = table(package, item).drop(columns=unused)
    y, numbers = frame.pop(name), coded(frame)

    def importances():
        model = HistGradientBoostingRegressor(random_state=0).fit(numbers, y)
        return permutation_importance(model, numbers, y, random_state=0)

    ours, theirs = race(2, busy(partial(select, frame, y)), busy(importances))
    size = "{:,} × {:,}".format(*frame.shape)
    row = [f"{item}: {name}", size, duration(ours), duration(theirs), f"{ours / theirs:.2f}"]
    header = ["Table", "Size", "`select`", "Boosting and permutation importance", "Ratio"]
    note = "`HistGradientBoostingRegressor` and `permutation_importance` have their defaults and one thread."
    publish("boosting", header, [row], note)


if __name__ == "__main__":
    harness.main(models, real, long, boosting)
