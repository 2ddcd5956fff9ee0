import matplotlib.pyplot as plt
import numpy as np
import pytest
import qdep_rs as qd
from support import as_csv, drawn_text

AWKWARD = ("cost in $ per $\\frac", "a_b^c $")


def contours(ax):
    """The outlines, known by their width."""
    return [artist for artist in ax.collections if np.allclose(artist.get_linewidth(), 0.9)]


def test_the_map_is_centred_labelled_and_the_right_way_round(span_and_speed):
    result = qd.independence_test(*span_and_speed, names=("Span", "Speed"))
    ax, surface = result.plot(points=True), result.surface()
    mesh, points = ax.collections[:2]
    assert mesh.get_clim() == pytest.approx((-5.989, 5.989), abs=1e-3)
    assert (mesh.get_array().ravel() == surface.z.T.ravel()).all()
    assert len(points.get_offsets()) == 230
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "Span (quantile, value)",
        "Speed (quantile, value)",
    )
    assert ax.get_yticklabels()[2].get_text() == f"50%\n{np.sort(span_and_speed[1])[114]:g}"
    assert "z = −6.0" in [text.get_text() for text in ax.texts]
    assert "p ≤ 0.0001" in ax.get_title()


def test_the_outline_runs_along_the_critical_surfaces(span_and_speed):
    surface = qd.quantile_dependence(*span_and_speed, s=4)
    given = plt.figure().add_subplot()
    assert surface.plot(given) is given
    for contour, bound in zip(contours(given), surface.critical_surfaces()[::-1], strict=True):
        i, j = (np.vstack(contour.get_segments()) * 231).astype(int).clip(0, 230).T
        assert abs(surface.z - bound)[i, j].max() < 0.2
    assert not contours(surface.plot(alpha=None))


def test_noise_is_pale_and_has_no_outline():
    ax = qd.independence_test(*np.random.default_rng(1).random((2, 60))).plot()
    assert (ax.collections[0].get_clim(), contours(ax)) == ((-4, 4), [])
    assert "No region is significant at 5%" in drawn_text(ax.figure)


DRAWINGS = [
    lambda x, y, names: qd.independence_test(x, y, names=names).plot().figure,
    lambda x, y, names: qd.quantile_dependence(x, y, names=names).diagram().plot().figure,
    lambda x, y, names: qd.tail_dependence(x, y, names=names, n_resamples=39).plot().figure,
    lambda x, y, names: qd.cross_quantilogram(x, y, 2, names=names, n_resamples=99).plot().figure,
    lambda x, y, names: qd.screen(dict(zip(names, (x, y), strict=True))).plot().figure,
    lambda x, y, names: qd.screen(dict(zip(names, (x, y), strict=True))).plot_maps(),
]


@pytest.mark.parametrize("draw", DRAWINGS)
def test_names_stay_text_in_every_plot(draw):
    text = drawn_text(draw(*qd.models.sample("SR1", 30), AWKWARD))
    assert all(name in text for name in AWKWARD)


@pytest.mark.parametrize(
    "x", [np.arange(4), np.arange(4).astype("M8[h]"), [0, 0, 0, 1], [-np.inf, 0, 1, np.inf]]
)
def test_the_smallest_samples_can_be_drawn(x):
    assert "n = 4" in drawn_text(qd.independence_test(x, [1, 3, 2, 4]).plot(points=True).figure)


def test_a_map_that_is_significant_everywhere_says_so_and_shows_its_tied_points(qdep, tmp_path):
    x, y = (np.repeat(values, [90, 90, 2, 18]) for values in ([0, 0, 1, 1], [0, 1, 0, 1]))
    ax = qd.independence_test(x, y, alternative="greater").plot(points=True)
    table = as_csv(x=x, y=y)
    qdep("test", "-", "--alternative", "greater", "--plot", tmp_path / "map.svg", stdin=table)
    for text in (drawn_text(ax.figure), (tmp_path / "map.svg").read_text()):
        assert "The whole map is one significant region at 5%" in text
        assert "integral test, one-sided (greater)" in text
    points = np.asarray(ax.collections[1].get_offsets())
    assert len(np.unique(points, axis=0)) > 190
    assert (points > [180.5 / 201, 92.5 / 201]).tolist() == (np.column_stack([x, y]) == 1).tolist()


def test_a_sheet_outlines_only_the_discoveries():
    table = np.random.default_rng(0).normal(size=(60, 55))
    table[:, 1] += 2 * table[:, 0]
    result = qd.screen(table)
    assert result.surface(1).regions()
    found, chance = (ax for ax in result.plot_maps(2).axes if ax.get_title())
    assert (bool(contours(found)), bool(contours(chance))) == (True, False)


LONG = tuple(f"score on the baseline questionnaire of the second visit, item {k}" for k in (17, 18))


@pytest.mark.parametrize("names", [("x", "y"), LONG])
@pytest.mark.parametrize("draw", DRAWINGS)
def test_nothing_runs_off_the_page_and_long_names_keep_their_ends(draw, names):
    figure = draw(*qd.models.sample("SR1", 60), names)
    # Only the first drawing counts: each further one improves the layout.
    figure.canvas.draw()
    drawn, page = figure.get_tightbbox(), figure.bbox_inches
    assert page.contains(*drawn.min)
    assert page.contains(*drawn.max)
    text = drawn_text(figure)
    assert all(name[-7:] in text for name in names)


def test_the_command_keeps_the_ends_of_long_names(qdep, tmp_path):
    table = as_csv(**{name.replace(",", ""): range(60) for name in LONG})
    qdep("tails", "-", "-o", tmp_path / "out.svg", stdin=table)
    assert "score on t…sit item 17 and score on t…sit item 18" in (tmp_path / "out.svg").read_text()


def test_a_wide_screen_shows_the_columns_of_its_strongest_pairs():
    table = np.random.default_rng(0).normal(size=(50, 90))
    table[:, 88] = -table[:, 77]
    ax = qd.screen(table, far_tail=False).plot()
    names = [label.get_text() for label in ax.get_xticklabels()]
    assert len(names) == 40
    assert ax.images[0].get_array()[names.index("77"), names.index("88")] < -6
