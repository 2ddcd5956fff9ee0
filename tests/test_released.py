"""What a release answered is answered still, and what it stored still opens."""

import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
import released

FOLDER = Path(__file__).parent / "data" / "release-3c6c3f1"
ANSWERS = json.loads((FOLDER / "answers.json").read_text(encoding="utf-8"))
# That release had no comparisons or findings, so those are of the first build that did.
PICKLES = [FOLDER / "results.pickle", FOLDER.parent / "later.pickle"]
PRINTED = {
    name: text
    for file in PICKLES
    for name, text in json.loads(file.with_suffix(".json").read_text("utf-8")).items()
}

# The columns of two labels. They are tested as the flags that they are, and the release did otherwise.
TWO_LABELS = {"answer", "shift"}
INDICES = {"strength", "x_explains_y", "y_explains_x"}
# The other commands that differ from the release, and the keys in which they may; None stands for all.
DIFFERENT = {
    r"association answer ": None,
    # Trees can split on a covariate of two labels.
    r".*--given z --given w --given shift": None,
    # The indices of two sets depend on no order of rows or columns, and sets in clusters have levels.
    r"association a,noise ": {*INDICES, "confidence_interval", "within", "between"},
    # Neither the order of the columns nor that of the rows changes these.
    r"joint a noise w": {"pvalue"},
    r"select --target site": {"columns", "steps"},
    # The strength of categories is centred within the strata of the covariates.
    r"association site b .*--given": {"strength", "confidence_interval"},
    r"matrix --target b (--clusters firm )?--given": {"b, site", "adjusted_pvalue"},
    # These move together, so each lag is tested given the later one's own surprise.
    r"association walk follower --lags": {"lags", "overall_pvalue"},
    # These are adjusted together with the pairs of two labels.
    r"matrix --top": {"adjusted_pvalue", "n_discoveries"},
    r"matrix ": {"adjusted_pvalue"},
}

# Associations compare the sample with other draws than the release did, or with a stored law.
REDRAWN = ("association", "matrix")

needs_numpy_2 = pytest.mark.skipif(
    np.__version__ < "2", reason="the arrays were pickled by NumPy 2"
)


def assert_holds(found, expected, free, path="the answer"):
    """All that is ``expected`` is ``found``, which may have more keys. The ``free`` keys must be there,
    with any values."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in found, f"{path} has lost {key}"
            if key not in free:
                assert_holds(found[key], value, free, f"{path}.{key}")
    elif isinstance(expected, list):
        for k, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, free, f"{path}[{k}]")
    else:
        # The strength's sums are in single precision.
        is_real = isinstance(expected, float)
        assert found == (pytest.approx(expected, rel=1e-6) if is_real else expected), path


def with_released_draws(found, expected):
    """What is ``found``, with the released p-value wherever its own agrees with that within the error
    of the draws. A bound, and a p-value from listed tables, must be the same."""
    if isinstance(expected, list) and isinstance(found, list):
        shared = [with_released_draws(*pair) for pair in zip(found, expected, strict=False)]
        return shared + found[len(shared) :]
    if not (isinstance(expected, dict) and isinstance(found, dict)):
        return found
    found = {key: with_released_draws(value, expected.get(key)) for key, value in found.items()}
    kinds = {found.get("pvalue_kind"), expected.get("pvalue_kind")}
    if None in kinds or kinds in ({"bound"}, {"enumerated"}):
        return found
    low, high = sorted([found["pvalue"], expected["pvalue"]])
    if kinds == {"estimated"}:
        # Each is within a factor of 2 at 10⁻⁸, and only an order of magnitude far beyond.
        agree = np.log(low) > 1.1 * np.log(high)
    else:
        # Draws stop once ten or more reach the sample. The arcsine of a root has the variance 1/4n.
        draws = np.clip(10 / high, 19, 999)
        agree = np.arcsin(high**0.5) - np.arcsin(low**0.5) < 3 * np.sqrt(2 / (4 * draws))
    drawn = {"pvalue", "pvalue_kind", "adjusted_pvalue", "n_resamples"} & found.keys()
    if "shape" in found and low <= 0.05 < high:
        # Only a significant pair has a shape, or an interval that starts above 0.
        assert (found["shape"] == "none") == (found["pvalue"] > 0.05)
        drawn.add("shape")
        if agree and "confidence_interval" in found:
            found["confidence_interval"][0] = expected["confidence_interval"][0]
    return found | {key: expected[key] for key in drawn if agree}


def without_two_labels(answer):
    pairs = [pair for pair in answer["pairs"] if not TWO_LABELS & {pair["x"], pair["y"]}]
    return answer | {"pairs": {f"{pair['x']}, {pair['y']}": pair for pair in pairs}}


@pytest.mark.parametrize("command", ANSWERS)
def test_a_command_answers_as_the_release_did(binary, command):
    found, expected = released.answer(binary, command, FOLDER), ANSWERS[command]
    if command.startswith("matrix --target"):
        found, expected = without_two_labels(found), without_two_labels(expected)
    if command.startswith(REDRAWN):
        found = with_released_draws(found, expected)
    free = next((keys for pattern, keys in DIFFERENT.items() if re.match(pattern, command)), ())
    assert_holds(found, expected, expected.keys() - {"n"} if free is None else free)


@pytest.fixture(scope="module")
def unpickled():
    return {name: of for file in PICKLES for name, of in pickle.loads(file.read_bytes()).items()}


@needs_numpy_2
def test_every_class_of_result_was_pickled(unpickled):
    classes = {name for name in qd.__all__ if isinstance(getattr(qd, name), type)}
    assert {type(result).__name__ for result in unpickled.values()} == classes


@needs_numpy_2
@pytest.mark.parametrize("name", PRINTED)
def test_a_pickled_result_prints_as_it_did_and_all_of_it_works(unpickled, name):
    result = unpickled[name]
    # The release had no line for the effect.
    assert re.sub(r"\n  effect  .*", "", str(result)) == PRINTED[name]
    for field in getattr(result, "__dataclass_fields__", ()):
        getattr(result, field)
    for method in ("plot", "regions", "confidence_interval", "to_pandas", "_repr_html_"):
        if hasattr(result, method):
            assert getattr(result, method)() is not None


@needs_numpy_2
def test_a_pickled_comparison_still_gives_its_pairs_and_its_report(unpickled, tmp_path):
    compared = unpickled["comparison"]
    assert compared.pair("a", "b").how == compared.how[0] != "none"
    compared.to_html(tmp_path / "report.html")
    assert str(compared).splitlines()[0] in (tmp_path / "report.html").read_text("utf-8")


def test_a_partly_done_wide_checkpoint_keeps_its_pairs_and_is_finished(tmp_path):
    saved = pd.read_csv(FOLDER / "checkpoint.csv", index_col=["x", "y"])
    directory = shutil.copytree(FOLDER / "checkpoint", tmp_path, dirs_exist_ok=True)
    with pytest.warns(UserWarning, match=f"another build.* its {len(saved)} saved pair"):
        found = qd.association_matrix(released.WIDE, checkpoint=directory)
    assert len(found) == 140 * 139 // 2
    found = found.to_pandas().set_index(["x", "y"]).loc[saved.index]
    kept = ["n", "strength", "shape", "pvalue", "pvalue_kind", "spearman", "x_explains_y"]
    pd.testing.assert_frame_equal(found[kept], saved[kept], rtol=1e-12, check_dtype=False)
