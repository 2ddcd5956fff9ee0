"""Whether a pair has a given copula, and where that fails."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core, _design, _variables
from ._categories import objects
from ._changed_pair import DifferenceSurface
from ._options import Floats, Options, Rng, Scale, checked_scale, seed, whole_number
from ._printing import ShownAsText, printed
from ._run import Run, warn
from ._source import attach

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_COLUMNS = "family", "rotation", "parameters", "tau", "aic", "pvalue", "lower_tail", "upper_tail"

Sampler = Callable[[int, int], Any]
"""Draws so many pairs, with a seed."""


class _Model(NamedTuple):
    """One row of a validation."""

    name: str
    row: dict[str, Any]
    picture: dict[str, Any]
    surface: DifferenceSurface


class _Hidden(ShownAsText):
    _models: list[_Model]
    _summary: str


@dataclass(frozen=True, eq=False, repr=False)
class CopulaValidation(_Hidden):
    """The outcome of :func:`validate_copula`. Its fields are those of the model with the best AIC.

    Its methods take another ``model`` by the name that the summary has, such as ``"clayton 0"``.

    Attributes
    ----------
    parameters
        ``(ρ,)`` for the normal copula, ``(ρ, ν)`` for t, and else ``(θ,)``, as R's copula has them.
    pvalue
        If the model is right, it is at most α with a chance of about α.
    n, n_omitted
        The numbers of rows that were used, and left out.
    """

    family: str
    rotation: int
    parameters: tuple[float, ...]
    pvalue: float
    x_name: str
    y_name: str
    n: int
    n_omitted: int
    n_resamples: int

    def __repr__(self) -> str:
        return (
            f"CopulaValidation(family={self.family!r}, rotation={self.rotation}, "
            f"pvalue={self.pvalue:.3g}, n={self.n})"
        )

    def __str__(self) -> str:
        return self.summary()

    @printed
    def summary(self) -> str:
        """The ranking, and where each rejected model fails, as ``qdep copula`` prints them."""
        return self._summary.rstrip()

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """An entry for each model, the best first. The tails are the coefficients λ."""
        columns = {name: [model.row[name] for model in self._models] for name in _COLUMNS}
        make: dict[str, Callable[[Any], NDArray[Any]]] = {"family": objects, "parameters": objects}
        return {name: make.get(name, np.array)(values) for name, values in columns.items()}

    def to_pandas(self) -> pandas.DataFrame:
        """The same as a data frame."""
        import pandas

        return pandas.DataFrame(self.to_dict()).infer_objects()

    def _model(self, name: str | None) -> _Model:
        wanted = None if name is None else str(name).lower().replace(" ", "")
        named = [of for of in self._models if wanted in (None, of.name.lower().replace(" ", ""))]
        of_family = [of for of in self._models if wanted == of.row["family"]]
        if named or len(of_family) == 1:
            return (named or of_family)[0]
        names = ", ".join(repr(model.name) for model in self._models)
        raise ValueError(f"model must be one of {names}, but is {name!r}")

    def surface(self, model: str | None = None) -> DifferenceSurface:
        """The data's map less the model's. ``first`` is the model's q, ``second`` the data's."""
        return self._model(model).surface

    def plot(
        self,
        model: str | None = None,
        *,
        ax: Axes | None = None,
        alpha: float | None = 0.05,
        scale: Scale = "z",
    ) -> Axes:
        """Draw that difference, with its regions at ``alpha``, coloured by z or by q."""
        from ._plots import draw

        fields = self._model(model).picture | {"scale": checked_scale(scale)}
        if alpha is not None:
            _core.require_resolved(alpha, self.n_resamples)
            fields["alpha"] = alpha
        return draw("misfit", fields, ax)

    def sample(self, n: int, model: str | None = None, *, rng: Rng = None) -> Floats:
        """``n`` rows of two uniform quantiles from the fitted copula.

        ``np.quantile(x, sample[:, 0])`` brings them to the data's units. As everywhere, the seed is
        0 unless ``rng`` gives another.
        """
        chosen, count = self._model(model), whole_number("n", n, least=0)
        if not chosen.row["parameters"]:
            raise ValueError(f"{chosen.name} was only simulated, so draw from that model itself")
        flat = _core.copula_sample(chosen.name, chosen.row["parameters"], count, seed(rng))
        return flat.reshape(count, 2)


def _sampler(model: Any) -> tuple[str, Sampler]:
    """The name of a model that is no family, and a way to draw from it."""
    if hasattr(model, "simulate"):  # pyvinecopulib, which takes seeds of 31 bits.
        family = getattr(getattr(model, "family", None), "name", "vine")
        turned = f" rotated by {model.rotation}°" if getattr(model, "rotation", 0) else ""
        draw = getattr(model, "sample", model.simulate)
        return f"the given {family} copula{turned}", lambda n, rng: draw(n, seeds=[rng % 2**31])
    if hasattr(model, "rvs"):  # statsmodels, whose seed has two names.
        keyword = "rng" if "rng" in inspect.signature(model.rvs).parameters else "random_state"
        name = type(model).__name__
        return f"the given {name}", lambda n, rng: model.rvs(n, **{keyword: rng % 2**32})
    if callable(model) and not isinstance(model, type):
        name = getattr(model, "__name__", "<lambda>")
        return ("the given model" if name == "<lambda>" else name), lambda n, _: model(n)
    raise TypeError(
        "model must be a family's name, a fitted copula of pyvinecopulib or statsmodels, "
        f"a function that draws n pairs, or a list of those, but is {model!r}"
    )


def _simulated(model: Any, count: int, rng: int) -> tuple[str, list[Any]]:
    """Its name, and so many pairs from it, as the core takes them."""
    name, draw = _sampler(model)
    try:
        pairs = np.asarray(draw(count, rng), dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} could not draw {count} pairs: {error}") from error
    if pairs.shape not in ((count, 2), (2, count)):
        raise ValueError(
            f"{name} must draw an array of {count} rows and 2 columns, or two arrays of that "
            f"length, but drew one of shape {pairs.shape}"
        )
    if np.isnan(pairs).any():
        raise ValueError(f"{name} drew {np.isnan(pairs).sum()} NaN")
    x, y = pairs.T if pairs.shape[1] == 2 else pairs
    names = f"x of {name}", f"y of {name}"
    return name, [variable.native() for variable in _variables.pair(x, y, names)]


def _model(row: dict[str, Any], name: str, picture: dict[str, Any], parts: Any) -> _Model:
    u, v, q, z, critical_z = parts
    data, model = np.transpose(q).reshape(2, len(u), len(v))
    maps = model, data, data - model, np.reshape(z, data.shape)
    surface = DifferenceSurface(np.array(u), np.array(v), *maps, critical_z)
    return _Model(name, row | {"parameters": tuple(row["parameters"])}, picture, surface)


def validate_copula(
    x: Any,
    y: Any,
    model: Any = None,
    *,
    time: Any = None,
    counts: Any = None,
    n_resamples: int = 999,
    nan_policy: Literal["raise", "omit"] = "omit",
    rng: Rng = None,
    names: tuple[str, str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> CopulaValidation:
    """Fit copulas to a pair, rank them, test each, and say where it fails.

    Only the ranks of x and y matter. Ties, caps and zeros are allowed for.

    Parameters
    ----------
    model
        ``"normal"``, ``"t"``, ``"clayton"``, ``"gumbel"``, ``"frank"``, ``"joe"`` or
        ``"plackett"``, or a list; by default all. Clayton, Gumbel and Joe are tried in the two
        rotations that suit the data. ``"gumbel 180"`` picks one, and ``"t 4"`` fixes ν. It may also
        be a fitted copula of pyvinecopulib or statsmodels, or a function that takes n and draws so
        many pairs. Such a model is tested as it is, and not refitted.
    time
        True if the rows are in order of time or have dates in their index, or else their dates. It
        then validates the copula of the surprises in x and y.
    counts
        The number of cases that each row stands for.
    n_resamples
        The number of samples that are drawn from each model.

    Raises
    ------
    ValueError, TypeError
        For unordered categories, two flags, under 20 rows, or a model that is none of the above.

    Examples
    --------
    >>> from qdep_rs import models
    >>> checked = validate_copula(*models.sample("BM7", 2000), model=["normal", "clayton"])
    >>> checked.family, checked.rotation, checked.pvalue > 0.05
    ('clayton', 0, True)
    """
    draws = whole_number("n_resamples", n_resamples, least=1)
    options = Options(nan_policy=nan_policy, n_resamples=draws, rng=seed(rng))
    models = list(model) if isinstance(model, list | tuple) else [model]
    if not models:
        raise ValueError("model must name at least one copula, but is empty")
    source = _design.read_ranked_pair(
        x, y, names, time, options, Run(workers, False, progress), counts
    )
    candidates: list[tuple[str, Any]] = []
    for each in [] if model is None else models:
        if isinstance(each, str):
            candidates.append((each, None))
        else:
            count = _core.copula_pairs_needed(len(source.x.values), draws)
            name, sample = _simulated(each, count, options["rng"])
            is_taken = any(name == other for other, _ in candidates)
            candidates.append((f"{name} ({len(candidates) + 1})" if is_taken else name, sample))
    is_series = _design.is_set(time)
    with source.run as run:
        fields, details, summary, cautions = _core.validate_copula(
            source.native(), source[:2], candidates, is_series, source.options, run.native
        )
    warn([] if is_series or counts is not None else cautions)
    fits = [_model(row, *more) for row, more in zip(fields.pop("fits"), details, strict=True)]
    best = {name: fits[0].row[name] for name in ("family", "rotation", "parameters", "pvalue")}
    found = CopulaValidation(x_name=source.x.name, y_name=source.y.name, **best, **fields)
    return attach(found, _models=fits, _summary=summary)
