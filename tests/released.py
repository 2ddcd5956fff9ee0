"""The calls whose outcomes each release records, so that later ones can be held to them.

With a release installed and its command built, this writes a folder that `test_released.py` reads:

    python tests/released.py target/release/qdep tests/data/release-COMMIT
"""

import json
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd
import qdep_rs as qd

DESIGNS = [
    "",
    "--given shift",
    "--given z",
    "--given z --given w --given shift",
    "--time date",
    "--time date --given z",
    "--clusters firm",
    "--clusters firm --given z",
    "--clusters firm --time year",
]
PAIRS = ["a b", "a weak", "site b", "rating flag", "answer flag", "gappy b", "a,noise b,rating"]
PAPER_METHODS = ["auto", "integral", "supremum", "hhg", "minp", "dcov", "vt", "omnibus"]

# The table's path follows the first word of each.
COMMANDS = [
    *(f"association {pair} {design}".strip() for pair in PAIRS for design in DESIGNS),
    "association a weak --far-tail",
    "association a b --far-tail",
    "association walk follower",
    "association walk follower --null shift",
    "association walk follower --lags 3",
    "association walk follower --lags 2 --given z",
    *(f"matrix --target b {design}".strip() for design in DESIGNS),
    "matrix --top 12",
    "joint a noise w",
    "joint a b site gappy",
    "select --target b",
    "select --target site",
    *(f"test a weak --method {method} --n-resamples 499" for method in PAPER_METHODS),
    "test rating flag --far-tail --n-resamples 499",
    "screen --target a --n-resamples 499",
    "screen --top 8 --n-resamples 499",
    "lags walk follower --lags 1 --n-resamples 99",
    "plot a b --grid 32 --n-resamples 199",
    "tails a b --grid 16 --n-resamples 99",
]

# Enough columns for shared null laws and several blocks.
WIDE = {
    f"c{k}": [(row * (k + 2) + k % 11 * row * row) % 211 for row in range(60)] for k in range(140)
}


def answer(binary, command, folder):
    """The JSON that a command prints for the table in ``folder``."""
    name, *arguments = command.split()
    done = subprocess.run(
        [binary, name, folder / "table.csv", *arguments, "--json"], capture_output=True, text=True
    )
    assert done.returncode == 0, (command, done.stderr)
    return json.loads(done.stdout)


def results(folder):
    """One of each class of result, and of each design that it can have."""
    table = pd.read_csv(folder / "table.csv", parse_dates=["date"])
    a, b, numbers = table.a, table.b, table[["a", "b", "weak", "noise"]]
    clustered = qd.association(a, b, clusters=table.firm)
    surface = qd.quantile_dependence(a, b, grid=16, n_resamples=99)
    tails = qd.tail_dependence(a, b, grid=16, n_resamples=99)
    test = qd.independence_test(a, b, method="minp", n_resamples=99)
    return {
        "association": qd.association(a, b),
        "association given": qd.association(a, b, given=table[["z", "site"]]),
        "association in time": qd.association(table.walk, table.follower, time=table.date),
        "association in clusters": clustered,
        "association within clusters": clustered.within,
        "association of categories": qd.association(table.site, b),
        "association of sets": qd.association(table[["a", "noise"]], b),
        "matrix": qd.association_matrix(table[["a", "b", "site", "gappy"]]),
        "matrix in clusters": qd.association_matrix(
            table[["a", "b", "z", "firm"]], clusters="firm"
        ),
        "lags": qd.association_lags(table.walk, table.follower, 2),
        "joint": qd.joint_association(numbers),
        "selection": qd.select(numbers, "b"),
        "test": test,
        "ingredient": next(iter(test.ingredients.values())),
        "null": qd.null_distribution(20, n_resamples=99),
        "surface": surface,
        "region": surface.regions()[0],
        "place": surface.strongest_positive,
        "diagram": surface.diagram(),
        "tails": tails,
        "curve": tails.diagonal,
        "quantilogram": qd.cross_quantilogram(table.walk[:60], a[:60], 1, n_resamples=99),
        "screen": qd.screen(numbers, n_resamples=199),
        "power": qd.power_study(["SR1"], n=20, n_samples=20, n_resamples=99),
    }


def later_results(folder):
    """Those of the classes that came after 3c6c3f1."""
    table = pd.read_csv(folder / "table.csv", parse_dates=["date"])
    columns = ["a", "b", "site", "flag"]
    compared = qd.compare(table[columns], table[columns].assign(b=table.noise))
    few = table[["a", "b"]][:30].assign(w=[1, 2, 3] * 10)
    return {
        "comparison": compared,
        "comparison of groups": qd.compare(table[columns], by="site"),
        "comparison along dates": qd.compare(table[[*columns, "date"]], by="date", time="date"),
        "matrix with findings": (
            found := qd.association_matrix(table[[*columns, "weak", "gappy"]])
        ),
        "links": found.links(),
        "gaps": found.gaps(),
        "copula": qd.validate_copula(table.a, table.b, ["t", "joe"], n_resamples=99),
        "weighted pair": qd.association(few.a, few.b, weights=few.w),
        "weighted matrix": qd.association_matrix(few, weights="w"),
        "matrix of counts": qd.association_matrix(few, counts="w"),
        "shifts": compared.shifts,
        "changed pair": compared.pair("a", "b"),
        "difference": compared.pair("a", "b").surface(),
    }


def record_partial_checkpoint(folder):
    """Keeps only the last block of a wide matrix, which pairs its last sixteen columns."""
    directory, last = folder / "checkpoint", list(WIDE)[-16:]
    found = qd.association_matrix(WIDE, checkpoint=directory).to_pandas()
    for block in sorted(directory.glob("block-*"))[:-1]:
        block.unlink()
    found[found.x.isin(last) & found.y.isin(last)].to_csv(folder / "checkpoint.csv", index=False)


def record_results(found, file):
    # Pickled first, so that nothing that printing works out is stored with them.
    file.with_suffix(".pickle").write_bytes(pickle.dumps(found))
    printed = {name: str(result) for name, result in found.items()}
    file.with_suffix(".json").write_text(json.dumps(printed, indent=1, ensure_ascii=False) + "\n")


def record(binary, folder):
    answers = [f"{json.dumps(c)}: {json.dumps(answer(binary, c, folder))}" for c in COMMANDS]
    (folder / "answers.json").write_text("{\n" + ",\n".join(answers) + "\n}\n")
    record_results(results(folder) | later_results(folder), folder / "results")
    record_partial_checkpoint(folder)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record(Path(sys.argv[1]), Path(sys.argv[2]))
