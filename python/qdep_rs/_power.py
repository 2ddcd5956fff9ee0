"""The power of tests, by simulation."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

import numpy as np

from . import _core, _options, _variables
from . import models as _models
from ._options import Floats, Options, Rng, whole_number
from ._printing import printed
from ._run import Run

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas

Model: TypeAlias = "str | Callable[[int, np.random.Generator], tuple[Any, Any]]"

_MAX_SAMPLES_A_BATCH = 2000
_MAX_PAIRS_A_BATCH = 1_000_000
_TOO_MANY_ALIKE = 20


@dataclass(frozen=True, eq=False, repr=False)
class PowerResult:
    """The outcome of :func:`power_study`.

    Attributes
    ----------
    power, standard_error
        The share of samples rejected, and its standard error from the number of samples.
        ``power[i, j, k]`` is for ``models[i]``, ``n[j]`` and ``methods[k]``.
    """

    models: list[str]
    n: list[int]
    methods: list[str]
    power: Floats
    standard_error: Floats
    alpha: float
    n_samples: int

    @printed
    def __repr__(self) -> str:
        cases = itertools.product(self.models, self.n)
        powers = self.power.reshape(-1, len(self.methods))
        rows = [
            [model, str(n), *(f"{share:.1%}" for share in row)]
            for (model, n), row in zip(cases, powers, strict=True)
        ]
        note = f"(level {self.alpha:g}; standard error at most {self.standard_error.max():.1%})"
        return f"{_core.table(['model', 'n', *self.methods], rows)}\n{note}"

    def to_pandas(self) -> pandas.DataFrame:
        """The columns model, n, method, power and standard_error."""
        import pandas

        cases = itertools.product(self.models, self.n, self.methods)
        frame = pandas.DataFrame(list(cases), columns=["model", "n", "method"])
        return frame.assign(power=self.power.ravel(), standard_error=self.standard_error.ravel())


class _Batch(NamedTuple):
    model: Model
    n: int
    size: int
    entropy: tuple[int, ...]


def _alike(first: Iterable[_variables.Variable], second: Iterable[_variables.Variable]) -> bool:
    return all(a.values.tobytes() == b.values.tobytes() for a, b in zip(first, second, strict=True))


def _count_rejections(batch: _Batch, methods: list[Options], alpha: float, run: Any) -> list[int]:
    model, n, size, entropy = batch
    rng = np.random.default_rng(entropy)
    if isinstance(model, str):
        x, y = _variables.pair(*_models.sample(model, n, size=size, rng=rng), batch=True)
        return _core.rejections([x.native(), y.native()], methods, alpha, run)
    drawn = [model(n, rng) for _ in range(size)]
    if any(len(sample) != 2 for sample in drawn):
        raise ValueError("a sampler must return two things, x and y")
    samples = [_variables.pair(*sample) for sample in drawn]
    for x, y in samples:
        if not len(x.values) == len(y.values) == n:
            raise ValueError(
                f"a sampler asked for {n} pairs gave {len(x.values)} and {len(y.values)} values"
            )
    if size >= _TOO_MANY_ALIKE and all(_alike(samples[0], other) for other in samples[1:]):
        raise ValueError("a sampler gave the same sample every time; it must draw from its rng")
    inputs = [sample[side].native() for side in (0, 1) for sample in samples]
    return _core.rejections(inputs, methods, alpha, run)


def _labelled(kind: str, given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        labelled = {str(label): item for label, item in given.items()}
    else:
        items = [given] if isinstance(given, str) or callable(given) else list(given)
        labelled = {str(getattr(item, "__name__", item)): item for item in items}
        if len(labelled) < len(items):
            raise ValueError(f"two {kind} have the same name; label them in a dict")
    if not labelled:
        raise ValueError(f"{kind} must not be empty")
    return labelled


def _method_options(method: str | Mapping[str, Any], shared: Options) -> Options:
    if not isinstance(method, str | Mapping):
        example = '{"L2": {"method": "integral", "r": 2}}'
        raise TypeError(f"methods must be names, or options by label as in {example}")
    options: Any = {"method": method} if isinstance(method, str) else dict(method)
    if unknown := sorted(options.keys() - (Options.__optional_keys__ - {"far_tail"})):
        raise ValueError(f"{unknown[0]!r} is not an option of a method in a power study")
    if "rng" in options:
        options["rng"] = _options.seed(options["rng"])
    if options.get("method") == "association":
        shared = Options(n_resamples=999) | shared
    return shared | cast(Options, options)


def power_study(
    models: Model | Iterable[Model] | Mapping[str, Model] = _models.NAMES,
    *,
    methods: str | Iterable[str] | Mapping[str, str | Mapping[str, Any]] = "auto",
    n: int | Iterable[int] = 100,
    alpha: float = 0.05,
    n_samples: int = 1000,
    n_resamples: int | None = None,
    rng: Rng = None,
    executor: Executor | None = None,
    workers: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
) -> PowerResult:
    """Estimate how often each method detects each model. All methods see the same samples.

    Parameters
    ----------
    models
        Names from :mod:`qdep_rs.models`, or functions ``sampler(n, rng)`` that return ``(x, y)``;
        one, several, or a dict of them by label. Missing values are omitted, and a sample with a
        constant variable counts as not rejected.
    methods
        Names, ``"association"`` among them, or a dict from labels to options, as in
        ``{"L2": {"method": "integral", "r": 2}}``.
    n
        One or several sample sizes.
    n_samples
        The number of samples of each model and size.
    n_resamples
        By default each method's own: 999 for ``"association"``, and else 9,999.
    executor
        Runs the batches of samples; the result is the same without it.

    Examples
    --------
    >>> def weak_trend(n, rng):
    ...     x = rng.normal(size=n)
    ...     return x, 0.3 * x + rng.normal(size=n)
    >>> study = power_study(weak_trend, methods="integral", n=[50, 200])
    >>> [n for n, power in zip(study.n, study.power[0, :, 0]) if power > 0.8]
    [200]
    """
    seed, n_samples = _options.seed(rng), whole_number("n_samples", n_samples, least=1)
    samplers, tests = _labelled("models", models), _labelled("methods", methods)
    shared = Options(nan_policy="omit", rng=seed)
    if n_resamples is not None:
        shared["n_resamples"] = n_resamples
    options = [_method_options(test, shared) for test in tests.values()]
    sizes = [whole_number("n", size, least=4) for size in (n if isinstance(n, Iterable) else [n])]
    if not sizes:
        raise ValueError("n must not be empty")
    _core.check_rows("a sample", max(sizes))
    for model in samplers.values():
        if not callable(model):
            _models.describe(model)
    counts = np.zeros((len(samplers), len(sizes), len(tests)), np.int64)
    done, total = 0, len(samplers) * len(sizes) * n_samples

    def batches() -> Iterable[tuple[tuple[int, int, int], _Batch]]:
        for (j, size), (i, (label, model)) in itertools.product(
            enumerate(sizes), enumerate(samplers.items())
        ):
            step = max(1, min(_MAX_SAMPLES_A_BATCH, _MAX_PAIRS_A_BATCH // size))
            for start in range(0, n_samples, step):
                entropy = (seed, zlib.crc32(label.encode()), size, start)
                batch = _Batch(model, size, min(step, n_samples - start), entropy)
                yield (i, j, batch.size), batch

    def accept(key: tuple[int, int, int], rejections: list[int]) -> None:
        nonlocal done
        counts[key[:2]] += rejections
        done += key[2]
        run.show("samples", done, total)

    with Run(workers, cache, progress) as run:
        if executor is None:
            waiting = (run.workers, cache, lambda *_: run.show("samples", done, total))
            for key, batch in batches():
                accept(key, _count_rejections(batch, options, alpha, waiting))
        else:
            from ._executor import run_tasks

            tasks = ((key, (batch, options, alpha, run.silent)) for key, batch in batches())
            run_tasks(executor, _count_rejections, tasks, accept)
    power = counts / n_samples
    error = np.sqrt(power * (1 - power) / n_samples)
    return PowerResult(list(samplers), sizes, list(tests), power, error, alpha, n_samples)
