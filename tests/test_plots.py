import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
import qdep_rs as qd
from matplotlib.contour import ContourSet

AWKWARD = ("cost in $ per $\\frac", "a_b^c $")


def drawn_text(figure):
    svg = io.StringIO()
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    return svg.getvalue()


def contours(ax):
    return [artist for artist in ax.collections if isinstance(artist, ContourSet)]


def test_the_map_is_centred_labelled_and_the_right_way_round(span_and_speed):
    result = qd.independence_test(*span_and_speed, names=("Span", "Speed"))
    ax, surface = result.plot(points=True), result.surface()
    mesh, points = ax.collections[:2]
    assert mesh.get_clim() == pytest.approx((-5.989, 5.989), abs=1e-3)
    assert (mesh.get_array() == surface.z.T).all()
    assert len(points.get_offsets()) == 230
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "Span (quantile, value)",
        "Speed (quantile, value)",
    )
    assert ax.get_yticklabels()[2].get_text() == f"50%\n{np.sort(span_and_speed[1])[114]:g}"
    assert "z = −6.0" in [text.get_text() for text in ax.texts]
    assert "p = 0.0001" in ax.get_title()


def test_the_outline_runs_along_the_critical_surfaces(span_and_speed):
    surface = qd.quantile_dependence(*span_and_speed, s=4)
    given = plt.figure().add_subplot()
    assert surface.plot(given) is given
    for contour, bound in zip(contours(given), surface.critical_surfaces()[::-1], strict=True):
        i, j = (contour.get_paths()[0].vertices * 231).astype(int).clip(0, 230).T
        assert abs(surface.z - bound)[i, j].max() < 0.2
    assert not contours(surface.plot(alpha=None))


def test_noise_is_pale_and_has_no_outline():
    ax = qd.independence_test(*np.random.default_rng(1).random((2, 60))).plot()
    assert (ax.collections[0].get_clim(), contours(ax)) == ((-4, 4), [])
    assert "No region is significant at 5%" in drawn_text(ax.figure)


@pytest.mark.parametrize(
    "draw",
    [
        lambda x, y: qd.independence_test(x, y, names=AWKWARD).plot().figure,
        lambda x, y: qd.quantile_dependence(x, y, names=AWKWARD).diagram().plot().figure,
        lambda x, y: qd.tail_dependence(x, y, names=AWKWARD, n_resamples=39).plot().figure,
        lambda x, y: qd.cross_quantilogram(x, y, 2, names=AWKWARD, n_resamples=99).plot().figure,
        lambda x, y: qd.screen(dict(zip(AWKWARD, (x, y), strict=True))).plot().figure,
        lambda x, y: qd.screen(dict(zip(AWKWARD, (x, y), strict=True))).plot_maps(),
    ],
)
def test_names_stay_text_in_every_plot(draw):
    text = drawn_text(draw(*qd.models.sample("SR1", 30)))
    assert all(name in text for name in AWKWARD)


@pytest.mark.parametrize(
    "x", [np.arange(4), np.arange(4).astype("M8[h]"), [0, 0, 0, 1], [-np.inf, 0, 1, np.inf]]
)
def test_the_smallest_samples_can_be_drawn(x):
    assert "n = 4" in drawn_text(qd.independence_test(x, [1, 3, 2, 4]).plot(points=True).figure)


def test_a_wide_screen_shows_the_columns_of_its_strongest_pairs():
    table = np.random.default_rng(0).normal(size=(50, 90))
    table[:, 88] = -table[:, 77]
    ax = qd.screen(table, far_tail=False).plot()
    names = [label.get_text() for label in ax.get_xticklabels()]
    assert len(names) == 40
    assert ax.images[0].get_array()[names.index("77"), names.index("88")] < -6
