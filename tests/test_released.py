"""What a release answered is answered still, and what it stored still opens."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
import released

FOLDER = Path(__file__).parent / "data" / "release-3c6c3f1"
ANSWERS = json.loads((FOLDER / "answers.json").read_text(encoding="utf-8"))
PRINTED = json.loads((FOLDER / "results.json").read_text(encoding="utf-8"))

# The commands whose numbers differ from the release's, and why. They keep their keys.
DIFFERENT = {
    "select --target site": "a close call, which the canonical order of the rows decides otherwise",
}

needs_numpy_2 = pytest.mark.skipif(
    np.__version__ < "2", reason="the arrays were pickled by NumPy 2"
)


def assert_holds(found, expected, has_same_values, path="the answer"):
    """All that is ``expected`` is ``found``, which may have more keys."""
    if isinstance(expected, dict) and (has_same_values or found is not None):
        for key, value in expected.items():
            assert key in found, f"{path} has lost {key}"
            assert_holds(found[key], value, has_same_values, f"{path}.{key}")
    elif isinstance(expected, list) and (has_same_values or found is not None):
        for k, pair in enumerate(zip(found, expected, strict=has_same_values)):
            assert_holds(*pair, has_same_values, f"{path}[{k}]")
    elif has_same_values:
        # The strength's sums are in single precision.
        is_real = isinstance(expected, float)
        assert found == (pytest.approx(expected, rel=1e-6) if is_real else expected), path


@pytest.mark.parametrize("command", ANSWERS)
def test_a_command_answers_as_the_release_did(binary, command):
    found = released.answer(binary, command, FOLDER)
    assert_holds(found, ANSWERS[command], has_same_values=command not in DIFFERENT)


@pytest.fixture(scope="module")
def unpickled():
    return pickle.loads((FOLDER / "results.pickle").read_bytes())


@needs_numpy_2
def test_every_class_of_result_was_pickled(unpickled):
    classes = {name for name in qd.__all__ if isinstance(getattr(qd, name), type)}
    assert {type(result).__name__ for result in unpickled.values()} == classes


@needs_numpy_2
@pytest.mark.parametrize("name", PRINTED)
def test_a_pickled_result_prints_as_it_did_and_all_of_it_works(unpickled, name):
    result = unpickled[name]
    assert str(result) == PRINTED[name]
    for field in getattr(result, "__dataclass_fields__", ()):
        getattr(result, field)
    for method in ("plot", "regions", "confidence_interval", "to_pandas", "_repr_html_"):
        if hasattr(result, method):
            assert getattr(result, method)() is not None


def test_a_partly_done_wide_checkpoint_keeps_its_pairs_and_is_finished(tmp_path):
    saved = pd.read_csv(FOLDER / "checkpoint.csv", index_col=["x", "y"])
    directory = shutil.copytree(FOLDER / "checkpoint", tmp_path, dirs_exist_ok=True)
    with pytest.warns(UserWarning, match=f"another build.* its {len(saved)} saved pair"):
        found = qd.association_matrix(released.WIDE, checkpoint=directory)
    assert len(found) == 140 * 139 // 2
    found = found.to_pandas().set_index(["x", "y"]).loc[saved.index]
    kept = ["n", "strength", "shape", "pvalue", "pvalue_kind", "spearman", "x_explains_y"]
    pd.testing.assert_frame_equal(found[kept], saved[kept], rtol=1e-12, check_dtype=False)
