from importlib import metadata

import numpy as np
import pandas as pd
import pytest
import qdep_rs as qd
import qdep_rs.causal
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT
from support import linked_series
from tigramite.data_processing import DataFrame
from tigramite.pcmci import PCMCI

qdep_rs.causal.register()


def edges(data, test):
    return np.argwhere(np.triu(pc(data, 0.01, test, show_progress=False).G.graph)).tolist()


def chain():
    a, b, c = np.random.default_rng(0).normal(size=(3, 400))
    b += 2 * abs(a)
    c += 2 * np.tanh(b - 1.5)
    return np.c_[a, b, c]


def test_pc_finds_a_curved_chain_that_fishers_z_does_not():
    assert edges(chain(), "qdep") == [[0, 1], [1, 2]]
    assert [0, 1] not in edges(chain(), "fisherz")


def test_the_pvalue_is_that_of_association_with_the_options_given():
    data = np.random.default_rng(1).normal(size=(200, 4))
    expected = qd.association(data[:, 0], data[:, 2], given=data[:, [1, 3]], rng=5).pvalue
    assert CIT(data, "qdep", rng=5)(0, 2, [1, 3]) == expected


def test_a_column_repeated_in_other_units_erases_no_edges():
    sun, wind, *noise = np.random.default_rng(0).normal(size=(4, 500))
    celsius = sun - wind + noise[0] / 2
    with pytest.warns(UserWarning, match="their edge is kept: .* determined by"):
        found = edges(np.c_[sun, wind, celsius, 1.8 * celsius + 32, celsius + noise[1] / 2], "qdep")
    assert found == [[0, 2], [0, 3], [1, 2], [1, 3], [2, 3], [2, 4], [3, 4]]


def test_columns_that_are_never_measured_together_end_no_search():
    data = np.random.default_rng(0).normal(size=(400, 4)).cumsum(axis=1)
    data[:200, 0] = data[200:, 3] = np.nan
    with pytest.warns(UserWarning, match="column 0 and column 3 could not be tested"):
        assert [1, 2] in edges(data, "qdep")


@pytest.mark.parametrize("mvpc", [False, True])
def test_a_column_that_is_constant_beside_another_ends_no_search(mvpc):
    rng = np.random.default_rng(0)
    (age, noise), smokes = rng.normal(size=(2, 300)), rng.random(300) < 0.4
    data = np.c_[age, smokes, np.where(smokes, age + noise, np.nan)]
    with pytest.warns(UserWarning, match="is constant"):
        assert pc(data, indep_test="qdep", mvpc=mvpc, show_progress=False).G.graph[0, 2] != 0


def test_a_constant_is_independent_and_bad_input_is_no_untestable_pair():
    a, b, _ = chain().T
    assert qdep_rs.causal.pvalue(np.ones(400), a) == 1
    with pytest.raises(ValueError, match="same length"):
        qdep_rs.causal.pvalue(a, b[1:])
    with pytest.raises(ValueError, match="n_resamples"):
        qdep_rs.causal.pvalue(a, b, n_resamples=0)
    with pytest.raises(TypeError, match="and not draws"):
        qdep_rs.causal.pvalue(a, b, draws=9)


def test_matrices_of_mixed_columns_are_tested_as_sets():
    a, b, c = chain().T
    x, z = np.c_[a, -a * a], pd.DataFrame({"b": b, "kind": list("pq") * 200})
    expected = qd.association(x, c, given=z).pvalue
    assert qdep_rs.causal.pvalue(x, c[:, None], z.to_numpy()) == expected > 0.05
    assert qdep_rs.causal.pvalue(x, c[:, None]) < 0.01


def test_the_least_causal_learn_has_the_hook_that_registers_a_test():
    lines = [line for line in metadata.requires("qdep-rs") if line.startswith("causal-learn>")]
    assert {line.split(";")[0].strip() for line in lines} == {"causal-learn>=0.1.4.2"}


@pytest.mark.parametrize("search", ["run_pcmci", "run_pcmciplus"])
def test_tigramite_finds_curved_links_between_series(search):
    data, is_link = linked_series(np.random.default_rng(0), 1000)
    pcmci = PCMCI(DataFrame(data), qdep_rs.causal.tigramite_test(workers=1))
    found = getattr(pcmci, search)(tau_max=2, pc_alpha=0.01)
    np.testing.assert_array_equal(found["p_matrix"][..., 1:] <= 0.01, is_link)


def test_pgmpys_pc_finds_the_curved_chain():
    discovery = pytest.importorskip("pgmpy.causal_discovery", reason="scripts/test.sh --causal")
    frame = pd.DataFrame(chain(), columns=list("abc"))
    search = discovery.PC(ci_test=qdep_rs.causal.pgmpy_test(frame), show_progress=False).fit(frame)
    assert {"".join(sorted(edge)) for edge in search.skeleton_.edges} == {"ab", "bc"}


def test_the_test_for_pgmpy_is_that_of_association():
    frame = pd.DataFrame(chain(), columns=list("abc"))
    test = qdep_rs.causal.pgmpy_test(frame, rng=3)
    assert (test("a", "b", []), test("a", "c", ["b"], significance_level=0.01)) == (False, True)
    assert test.p_value_ == qd.association(frame.a, frame.c, given=frame.b, rng=3).pvalue


@pytest.mark.parametrize(("links", "violations"), [(["ab", "bc"], 0), (["ac", "cb"], 1)])
def test_dowhy_falsifies_only_the_wrong_graph(links, violations):
    falsify = pytest.importorskip("dowhy.gcm.falsify", reason="scripts/test.sh --causal")
    graph, test = pytest.importorskip("networkx").DiGraph(map(tuple, links)), qdep_rs.causal.pvalue
    tests = {"independence_test": test, "conditional_independence_test": test}
    frame = pd.DataFrame(chain(), columns=list("abc"))
    found = falsify.falsify_graph(graph, frame, n_jobs=1, show_progress_bar=False, **tests)
    lmc = found.summary[falsify.FalsifyConst.VALIDATE_LMC]
    assert lmc[falsify.FalsifyConst.GIVEN_VIOLATIONS] == violations


def test_text_is_categories_for_dowhy_however_numeric_it_looks():
    rng = np.random.default_rng(0)
    children = np.array(["1", "2", "3+"], object)[rng.integers(3, size=300)]
    x, y = rng.normal(size=(2, 300)) + 2 * (children == "2")
    assert qdep_rs.causal.pvalue(x, children) < 1e-6
    assert qdep_rs.causal.pvalue(x, y, children[:, None]) > 0.05


def test_tigramite_takes_a_discrete_series_as_categories():
    rng = np.random.default_rng(0)
    site = rng.integers(100, size=400)
    x, y = rng.normal(size=100)[site] + 0.7 * rng.normal(size=(2, 400))
    test = qdep_rs.causal.tigramite_test()
    test.set_dataframe(DataFrame(np.c_[x, y, site], data_type=np.tile([0, 0, 1], (400, 1))))
    expected = qd.association(x, y, given=[f"site {k}" for k in site]).pvalue
    assert test.run_test([(0, 0)], [(1, 0)], [(2, 0)])[1] == expected


def test_each_option_of_tigramite_takes_effect_or_is_refused():
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    test = qdep_rs.causal.tigramite_test(sig_samples=19, seed=3)
    expected = qd.association(x, y, n_resamples=19, rng=3).pvalue
    assert test.run_test_raw(x[:, None], y[:, None])[1] == expected
    for option in (
        {"sig_blocklength": 20},
        {"confidence": "bootstrap"},
        {"significance": "analytic"},
    ):
        with pytest.raises(ValueError, match=next(iter(option))):
            qdep_rs.causal.tigramite_test(**option)
    frame = DataFrame(np.c_[x, y])
    frame.bootstrap = {"boot_blocklength": 1, "random_state": np.random.default_rng(0)}
    test.set_dataframe(frame)
    with pytest.raises(ValueError, match="a bootstrap cannot be used"):
        test.run_test([(0, -1)], [(1, 0)])
