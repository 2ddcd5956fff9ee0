"""The statistic for sets of columns, against its definition."""

import literal_sets as literal
import numpy as np
import pytest
import qdep_rs as qd

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Each adds to the first column of y what a different hypothesis of the mixture is there to find.
EFFECTS = {
    "trend": lambda x: 0.38 * x[:, 0],
    "bend": lambda x: 0.27 * x[:, 0] ** 2,
    "wave": lambda x: 1.1 * np.sin(4 * x[:, 0]),
    "product": lambda x: 0.35 * x[:, 0] * x[:, 1],
}
DRAWS = 999


@pytest.mark.parametrize("effect", EFFECTS)
def test_pvalues_are_those_of_the_mixture_of_the_manual(effect):
    # The two have their own pilots and draws, so they agree only to within those chance errors. The
    # columns share a factor, which makes the first principal component the same from any start.
    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(12):
        x, y = rng.normal(size=(2, 100, 3)) + 0.7 * rng.normal(size=(2, 100, 1))
        y[:, 0] += EFFECTS[effect](x)
        found = [qd.association(x, y, n_resamples=DRAWS, rng=k, workers=1).pvalue for k in range(6)]
        expected = [literal.pvalue(x, y, DRAWS, rng) for _ in range(2)]
        ours, theirs = (np.log(np.maximum(of, 0.01)).mean() for of in (found, expected))
        ratios.append(ours - theirs)
    # Chance gives the log of one p-value a deviation of up to 0.6, so several are averaged. Without the
    # hypothesis that suits an effect, the largest ratio is 2 to 4.
    assert abs(np.mean(ratios)) < 0.35
    assert np.max(np.abs(ratios)) < 1.3
