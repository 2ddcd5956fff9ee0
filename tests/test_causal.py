import numpy as np
import pytest
import qdep_rs as qd
import qdep_rs.causal
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT

qdep_rs.causal.register()


def edges(data, test):
    return np.argwhere(np.triu(pc(data, 0.01, test, show_progress=False).G.graph)).tolist()


def test_pc_finds_a_curved_chain_that_fishers_z_does_not():
    a, b, c = np.random.default_rng(0).normal(size=(3, 400))
    b += 2 * abs(a)
    c += 2 * np.tanh(b - 1.5)
    assert edges(np.c_[a, b, c], "qdep") == [[0, 1], [1, 2]]
    assert [0, 1] not in edges(np.c_[a, b, c], "fisherz")


def test_the_pvalue_is_that_of_association_with_the_options_given():
    data = np.random.default_rng(1).normal(size=(200, 4))
    expected = qd.association(data[:, 0], data[:, 2], given=data[:, [1, 3]], rng=5).pvalue
    assert CIT(data, "qdep", rng=5)(0, 2, [1, 3]) == expected


def test_a_determined_column_is_independent_with_a_warning():
    a, b = np.random.default_rng(2).normal(size=(2, 100))
    with pytest.warns(UserWarning, match="taken as independent"):
        assert CIT(np.c_[a, b, 2 * a], "qdep")(0, 1, [2]) == 1
