"""PCMCI with ``tigramite_test`` beside tigramite's own tests, for docs/causal-figures.md.

python benches/pcmci.py [links]

CMIknn takes minutes a graph, so it gets only the first few.
"""

import itertools
import sys
import time
import warnings

import harness
import numpy as np
import qdep_rs.causal
from harness import duration, publish
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.cmiknn import CMIknn
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

sys.path.append(str(harness.ROOT / "tests"))
from support import linked_series

FEW, MANY = 4, 100


def links():
    warnings.simplefilter("ignore")
    tests = {
        "`tigramite_test`": lambda: qdep_rs.causal.tigramite_test(workers=1),
        "ParCorr": ParCorr,
        # Its own choice of a length for blocks fails with NumPy 2.4.
        "CMIknn": lambda: CMIknn(workers=1, seed=0, sig_blocklength=8),
    }
    rng, rows = np.random.default_rng(0), []
    cases = [linked_series(rng) for _ in range(MANY)]
    for count, (name, test) in itertools.product((MANY, FEW), tests.items()):
        if name == "CMIknn" and count > FEW:
            continue
        true, false, start = [], [], time.process_time()
        for data, is_link in cases[:count]:
            found = PCMCI(DataFrame(data), test()).run_pcmci(tau_min=1, tau_max=2, pc_alpha=0.05)
            is_found = found["p_matrix"][..., 1:] <= 0.05
            true.extend(is_found[is_link & ~np.eye(3, dtype=bool)[..., None]])
            false.extend(is_found[~is_link])
        shares = (f"{100 * np.mean(of):.1f}% of {len(of):,}" for of in (true, false))
        rows.append([name, count, *shares, duration((time.process_time() - start) / count)])
        print(rows[-1], flush=True)
    header = [
        "Test",
        "Graphs",
        "Links between series found",
        "Absent links found",
        "CPU time a graph",
    ]
    publish("causal-figures.md", "links", header, rows)


if __name__ == "__main__":
    harness.main(links)
