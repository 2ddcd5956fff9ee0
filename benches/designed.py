"""Tables under a design in which no two columns depend, and tables in which some do.

A sampler takes a generator, and gives a table and the arguments that name its design. Those of
``LINKED`` also take a function that ties the columns of their noise together.
"""

import numpy as np
import pandas as pd
import rough
from confounded import EFFECTS
from real import table

COLUMNS = 30
# The multiple of an effect that makes about half of the linked pairs discoveries.
STRONGER = 1.5


def with_design(values, role, design):
    """The table of some ``values``, with the columns of a ``design`` that have this ``role``."""
    design = pd.DataFrame(design).add_prefix("design ")
    frame = pd.DataFrame(values).add_prefix("column ").join(design)
    names = list(design)
    if role == "clusters":
        return frame, {"clusters": names[0], "given": names[1:] or None}
    return frame, {"given": names}


def flags(values):
    return values > 1


def five_points(values):
    return np.digitize(values, [-1.8, -0.6, 0.6, 1.8])


def categories(values):
    return np.array(list("cadbe"))[five_points(values)]


def gaps(share):
    def seen(values):
        rng = np.random.default_rng(abs(values[0].view(np.int64)))
        return np.where(rng.random(values.shape) < share, np.nan, values)

    return seen


def mixed(values):
    kinds = [np.asarray, flags, five_points]
    return {k: kinds[k % 3](column) for k, column in enumerate(values.T)}


def unequal(count, rng):
    return np.repeat(np.arange(count), np.ceil(rng.lognormal(1.5, 1.0, count)).astype(int))


def equal(count, size):
    return lambda rng: np.arange(count * size) // size


def noise(rows, rng):
    return rng.normal(size=(rows, COLUMNS))


def labelled(role, labels, seen=np.asarray, within=lambda ids, rng: noise(len(ids), rng)):
    """Each column has a level of its own for each label."""

    def sample(rng, linked=np.asarray):
        ids = labels(rng)
        values = noise(ids[-1] + 1, rng)[ids] + linked(within(ids, rng))
        return with_design(seen(values), role, ids.astype(str))

    return sample


def walks(ids, rng):
    return pd.DataFrame(noise(len(ids), rng)).groupby(ids).cumsum().to_numpy()


def own_slopes(ids, rng):
    time = pd.Series(ids).groupby(ids).cumcount().to_numpy()[:, None]
    return noise(ids[-1] + 1, rng)[ids] * (time - time.mean()) + noise(len(ids), rng)


def given(count, effect, seen=np.asarray, rows=300):
    """The ``effect(noise, *z)`` of so many covariates, which is the same in every column."""

    def sample(rng, linked=np.asarray):
        z = rng.normal(size=(count, rows, 1))
        return with_design(seen(effect(linked(noise(rows, rng)), *z)), "given", z[..., 0].T)

    return sample


def clusters_and_a_curve(seen):
    def sample(rng, linked=np.asarray):
        ids, z = np.arange(400) // 10, rng.normal(size=400)
        values = noise(40, rng)[ids] + (z * z / 2)[:, None] + linked(noise(400, rng))
        return with_design(seen(values), "clusters", {"id": ids, "z": z})

    return sample


def boosted(case):
    """Copies of two boosted fits, each plus its residuals in a new order, as in ``rough.placebo``."""

    def sample(rng):
        fits, residuals, z = rough.boosted(case)
        which = np.arange(COLUMNS // 2) % 2
        values = fits[which] + rng.permuted(residuals[which], axis=1)
        return with_design(values.T, "given", z.reset_index(drop=True))

    return sample


def shuffled_within(package, item, label, step):
    def sample(rng):
        frame = table(package, item).iloc[::step].dropna(subset=label).reset_index(drop=True)
        ids = frame.pop(label).astype(str).to_numpy()
        in_order = frame.iloc[np.argsort(ids, kind="stable")]
        ids.sort()
        columns = {
            name: column.to_numpy()[np.lexsort([rng.random(len(ids)), ids])]
            for name, column in in_order.items()
        }
        return with_design(columns, "given", ids)

    return sample


def lines(noise, u, v, w):
    return (u + v - w) / 2 + noise


def curves(noise, u, v, w):
    return np.exp((u * v + abs(w) + noise) / 2)


def spreads(noise, u, v):
    return u + np.exp((u + v) / 3) * noise


def sizes(rng):
    return unequal(50, rng)


NULLS = {
    "Given 5 groups": labelled("given", equal(5, 60)),
    "Given 150 groups of 2": labelled("given", equal(150, 2)),
    "Given unequal groups; flags, scales and numbers": labelled("given", sizes, mixed),
    "Given unequal groups; flags": labelled("given", sizes, flags),
    "Given 5 groups; categories": labelled("given", equal(5, 60), categories),
    "Given unequal groups; 15% gaps": labelled("given", sizes, gaps(0.15)),
    "bfi, shuffled within education": shuffled_within("psych", "bfi", "education", 7),
    "Given 3 lines": given(3, lines),
    "Given 3 lines; 80 rows": given(3, lines, rows=80),
    "Given 3 curves": given(3, curves),
    "Given 2 that move the spread": given(2, spreads),
    "Given 1 that moves the spread": given(1, lambda noise, u: spreads(noise, u, u)),
    "Given 3 lines; flags": given(3, lines, flags),
    "Given 3 lines; five-point scales": given(3, lines, five_points),
    "Given 3 curves; 15% gaps": given(3, curves, gaps(0.15)),
    "Given a step in 1 of 2": given(2, lambda noise, u, v: 3 * (u > 0.4) + noise),
    "Boosted fits of Auto": boosted("ISLR Auto mpg acceleration weight displacement year"),
    "50 clusters of 6": labelled("clusters", equal(50, 6)),
    "Unequal clusters": labelled("clusters", sizes),
    "Unequal clusters; flags": labelled("clusters", sizes, flags),
    "50 clusters; categories": labelled("clusters", equal(50, 6), categories),
    "Unequal clusters; 15% gaps": labelled("clusters", sizes, gaps(0.15)),
    "A random walk in each of 20 clusters": labelled("clusters", equal(20, 20), within=walks),
    "A slope of its own in each of 60 clusters": labelled(
        "clusters", equal(60, 6), within=own_slopes
    ),
    "40 clusters and a curve; 5% gaps": clusters_and_a_curve(gaps(0.05)),
}

LINKED = [
    "Given 5 groups",
    "Given unequal groups; flags, scales and numbers",
    "Given unequal groups; 15% gaps",
    "Given 3 curves",
    "Given 3 lines; five-point scales",
    "Given 3 curves; 15% gaps",
    "50 clusters of 6",
    "Unequal clusters; 15% gaps",
    "40 clusters and a curve; 5% gaps",
]


def linked_table(name, rng):
    """Each even column depends on the next, by one of the effects of ``confounded``, made stronger."""

    def linked(values):
        effects = [effect for kind, effect in EFFECTS.items() if kind != "none"]
        for k in range(0, COLUMNS, 2):
            pair = values[:, k : k + 2].T
            pair += STRONGER * (effects[rng.integers(len(effects))](*pair, rng) - pair)
        return values

    return NULLS[name](rng, linked)


def is_linked(found):
    """Whether each pair of the matrix of a ``linked_table`` depends."""
    x, y = (np.array([int(name.split()[1]) // 2 for name in of]) for of in (found.x, found.y))
    return x == y
