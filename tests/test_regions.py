import numpy as np
import pytest
import qdep_rs as qd
from scipy import ndimage, stats
from support import assert_level, assert_level_at_most, autoregression


def test_the_aircraft_show_the_two_regions_that_the_paper_describes(span_and_speed):
    first, second = qd.quantile_dependence(*span_and_speed, s=4).regions()[:2]
    positive, negative = (first, second) if first.sign == "positive" else (second, first)
    assert (positive.sign, negative.sign) == ("positive", "negative")
    # Spans from about the second to the ninth decile, with speeds below the median.
    assert positive.u_range[0] < 0.3
    assert positive.u_range[1] > 0.8
    assert positive.v_range[1] < 0.6
    # Speeds between the median and about the ninth decile.
    assert 0.45 < negative.v_range[0] < negative.v_range[1] < 0.97
    assert (negative.peak.u, negative.peak.v) == pytest.approx((0.106, 0.742), abs=5e-4)


CASES = [("BM8", 150, 12, 0), ("SR5", 400, 1, 3), ("RE3", 3000, 12, 0), ("BM2", 61, 0, 2)]


@pytest.fixture(params=CASES, ids=str)
def case(request):
    model, n, decimals, s = request.param
    x, y = np.round(qd.models.sample(model, n, rng=2), decimals)
    return x, y, qd.quantile_dependence(x, y, s=s, n_resamples=499)


def test_regions_are_the_connected_sets_of_crossings(case):
    x, _, surface = case
    lower, upper = surface.critical_surfaces()
    expected = []
    for sign, crossed in (("positive", surface.z > upper), ("negative", surface.z < lower)):
        labels, count = ndimage.label(crossed, np.ones((3, 3)))
        for label in range(1, count + 1):
            i, j = np.nonzero(labels == label)
            ranges = (
                (surface.u[i.min()], surface.u[i.max()]),
                (surface.v[j.min()], surface.v[j.max()]),
            )
            expected.append((sign, *ranges, abs(surface.z[i, j]).max()))
    regions = surface.regions()
    assert regions
    assert sorted((r.sign, r.u_range, r.v_range, abs(r.peak.z)) for r in regions) == sorted(
        expected
    )
    assert [r.area for r in regions] == sorted((r.area for r in regions), reverse=True)
    ranks = np.rint(np.array(regions[0].u_range) * (len(x) + 1) - 0.5).astype(int).clip(1)
    assert list(regions[0].x_range) == np.sort(x)[ranks - 1].tolist()


def test_the_counts_of_a_place_can_be_checked_on_the_data(case):
    x, y, surface = case
    for place in [surface.strongest_positive, *(region.peak for region in surface.regions())]:
        in_x = x <= place.x if place.x_side == "below" else x > place.x
        in_y = y <= place.y if place.y_side == "below" else y > place.y
        assert place.observed == np.sum(in_x & in_y)
        assert place.expected == pytest.approx(in_x.sum() * in_y.mean())


def test_the_diagram_marks_the_deciles_that_hold_a_crossing(case):
    _, _, surface = case
    lower, upper = surface.critical_surfaces()
    member = np.array([abs(surface.u - (k + 0.5) / 10) <= 0.05 + 1e-12 for k in range(10)], float)
    positive, negative = (
        member @ crossed @ member.T > 0 for crossed in (surface.z > upper, surface.z < lower)
    )
    expected = np.array(["neither", "positive", "negative", "both"])[positive + 2 * negative]
    assert surface.diagram().marks.tolist() == expected.tolist()


@pytest.mark.parametrize("s", [0, 2])
@pytest.mark.parametrize("levels", [10**9, 25, 4])
def test_the_chance_of_any_region_under_independence_is_alpha(s, levels):
    rng, options = np.random.default_rng(0), {"s": s, "n_resamples": 19, "cache": False}
    surfaces = (
        qd.quantile_dependence(*rng.integers(levels, size=(2, 36)), rng=rng, **options)
        for _ in range(1500)
    )
    assert_level([bool(surface.regions(0.1)) for surface in surfaces], 0.1)


def test_the_shift_null_carries_over_to_regions():
    rng = np.random.default_rng(0)
    pairs = [(autoregression(rng, 100), autoregression(rng, 100)) for _ in range(600)]

    def has_region(pair, null):
        return bool(qd.quantile_dependence(*pair, s=4, n_resamples=39, null=null).regions())

    assert_level_at_most([has_region(pair, "shift") for pair in pairs], 0.055)
    assert np.mean([has_region(pair, "permutation") for pair in pairs[:150]]) > 0.25


@pytest.mark.parametrize("n", [100, 401])
def test_each_bound_is_within_one_count_of_the_same_exact_chance(n):
    surface = qd.quantile_dependence(np.arange(n), np.arange(n))
    inner, spread = slice(1, -1), surface.u * (1 - surface.u)
    i, j = np.ogrid[1:n, 1:n]
    z_per_pair = 1 / np.sqrt(n * np.outer(spread, spread))
    # The count of this sample is min(i, j), and any other count is hypergeometric.
    steps_to_bound = (surface.critical_surfaces()[1] - surface.z) / z_per_pair
    bound = np.minimum(i, j) + np.floor(steps_to_bound[inner, inner])
    crossing, one_less = (stats.hypergeom.sf(count, n, i, j) for count in (bound, bound - 1))
    chance = crossing[n // 4 : -n // 4, n // 4 : -n // 4].mean()
    assert crossing.max() < 3 * chance
    # Near an edge, even the largest count can be too likely to mean anything.
    is_reachable = bound <= np.minimum(i, j)
    assert one_less[is_reachable].min() > chance / 3
    assert stats.hypergeom.pmf(np.minimum(i, j), n, i, j)[~is_reachable].min() > chance / 3


def test_the_bounds_of_the_plain_estimate_give_the_same_regions(span_and_speed):
    plain, symmetrized = (
        qd.quantile_dependence(*span_and_speed, s=4, symmetrized=s) for s in (False, True)
    )
    assert [r.area for r in plain.regions()] == [r.area for r in symmetrized.regions()]


def test_a_surface_is_called_at_the_nearest_grid_point(span_and_speed):
    surface = qd.quantile_dependence(*span_and_speed, grid=20)
    assert surface(0, 1) == surface.q[0, -1]
    assert (surface(surface.u[:, None] + 1e-4, surface.v - 1e-4) == surface.q).all()


@pytest.mark.parametrize("n", [4, 10, 19, 20])
def test_increasing_data_have_no_negative_place(n):
    assert qd.independence_test(range(n), range(n)).surface().strongest_negative is None


@pytest.mark.parametrize("levels", [2, 4])
def test_the_counts_of_a_strongest_place_lean_the_way_that_it_says(levels):
    places = [
        (place, direction)
        for x, y in np.random.default_rng(0).integers(levels, size=(100, 2, 80))
        for surface in [qd.quantile_dependence(x, y, s=4)]
        for place, direction in [(surface.strongest_positive, 1), (surface.strongest_negative, -1)]
        if place is not None
    ]
    assert len(places) > 80
    for place, direction in places:
        lean = np.sign(place.observed - place.expected)
        assert (lean if place.x_side == place.y_side else -lean) == direction
