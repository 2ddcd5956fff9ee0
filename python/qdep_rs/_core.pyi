from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._options import Options as _Options

__all__ = [
    "FONT_SIZES",
    "VERSION",
    "Association",
    "Comparison",
    "Screen",
    "association_lags",
    "band",
    "cache_clear",
    "cache_directory",
    "cache_entries",
    "check_rows",
    "copula_pairs_needed",
    "copula_sample",
    "copula_values",
    "critical_value",
    "cross_quantilogram",
    "days_of_numbers",
    "in_time_order",
    "independence_test",
    "joint_association",
    "level",
    "map_options",
    "matrix_attempts",
    "matrix_copies",
    "matrix_gaps",
    "matrix_intervals",
    "matrix_links",
    "matrix_overview",
    "matrix_page",
    "matrix_untested",
    "missing_codes",
    "null_distribution",
    "picture",
    "printable",
    "read_table",
    "rejections",
    "require_resolved",
    "rounded",
    "run_cli",
    "run_screen_task",
    "select",
    "significance",
    "statistics",
    "summary_html",
    "surface",
    "surprises",
    "table",
    "tail_dependence",
    "test_title",
    "text_misfit",
    "validate_copula",
]

_Floats: TypeAlias = NDArray[np.float64]
_Input: TypeAlias = tuple[str, NDArray[Any], NDArray[np.bool_] | None, bool]
_Inputs: TypeAlias = Sequence[_Input]
_Roles: TypeAlias = tuple[int, bool, _Floats | bool]
_Labels: TypeAlias = Sequence[object]
_Run: TypeAlias = tuple[int | None, bool, Callable[[str, int, int], None] | None]
_PValue: TypeAlias = tuple[float, str, int]
_Fields: TypeAlias = dict[str, Any]
_Source: TypeAlias = tuple[int | str, NDArray[Any] | None]
_Cautioned: TypeAlias = tuple[_Fields, list[str]]

VERSION: str
FONT_SIZES: list[float]

@final
class Association:
    def __new__(
        cls,
        inputs: _Inputs,
        x_count: int,
        roles: _Roles,
        options: _Options,
        known: _PValue | None,
        run: _Run,
    ) -> Association: ...
    def result(self) -> _Cautioned: ...
    def level(self, is_within: bool, run: _Run) -> Association | None: ...
    def sources(self) -> list[_Source]: ...
    def evidence(self, run: _Run) -> float: ...
    def null_quantiles(self, chances: list[float], population: int, run: _Run) -> list[float]: ...
    def interval(self, confidence: float, run: _Run) -> list[float]: ...
    def describe(self, labels: _Labels, run: _Run) -> _Fields: ...
    def picture(self, pair: _Labels, given: _Labels, alpha: float | None, run: _Run) -> _Fields: ...

def association_lags(
    inputs: _Inputs, roles: _Roles, lags: list[int], options: _Options, run: _Run
) -> tuple[list[tuple[_Fields, float, bool]], int, str, list[str]]: ...
def surprises(
    inputs: _Inputs, roles: _Roles, options: _Options, run: _Run
) -> tuple[list[_Source], list[str]]: ...
def picture(subject: _Fields) -> _Fields: ...
def days_of_numbers(numbers: _Floats, are_dates: bool) -> list[float] | None: ...
def in_time_order(days: _Floats) -> tuple[list[int], list[str]]: ...
def rounded(value: float, digits: int) -> str: ...
def level(alpha: float | None) -> str: ...
def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str: ...
def test_title(method: str, alternative: str, pvalue: _PValue, n: int) -> str: ...
def check_rows(name: str, rows: int) -> None: ...
def independence_test(xy: _Inputs, options: _Options, run: _Run) -> _Cautioned: ...
def statistics(xy: _Inputs, options: _Options, run: _Run, is_brief: bool) -> _Floats: ...
def rejections(xy: _Inputs, methods: list[_Options], alpha: float, run: _Run) -> list[int]: ...
def null_distribution(n: int, options: _Options, run: _Run) -> _Fields: ...
def critical_value(
    values: _Floats, enumerated: bool, rejects_below: bool, alpha: float
) -> float: ...
def map_options(options: _Options, n: int) -> _Options: ...
def surface(
    xy: _Inputs, labels: _Labels, symmetrized: bool, options: _Options, checks_rows: bool, run: _Run
) -> tuple[
    list[_Floats],
    list[Any],
    tuple[tuple[int, int, Any], list[tuple[str, _Fields] | None]],
    list[str],
]: ...
def significance(
    xy: _Inputs, labels: _Labels, symmetrized: bool, options: _Options, alpha: float, run: _Run
) -> tuple[list[_Floats], tuple[list[tuple[str, str, _Fields]], Sequence[Sequence[str]], str]]: ...
def band(xy: _Inputs, options: _Options, confidence: float, run: _Run) -> list[_Floats]: ...
def validate_copula(
    xy: _Inputs,
    labels: _Labels,
    models: list[tuple[str, _Inputs | None]],
    are_surprises: bool,
    options: _Options,
    run: _Run,
) -> tuple[_Fields, list[tuple[str, _Fields, Any]], str, list[str]]: ...
def copula_pairs_needed(rows: int, draws: int) -> int: ...
def copula_sample(name: str, parameters: Sequence[float], count: int, seed: int) -> _Floats: ...
def copula_values(
    name: str, parameters: Sequence[float], points: _Floats
) -> tuple[list[tuple[float, float]], float, tuple[float, float]]: ...
def require_resolved(alpha: float, draws: int) -> None: ...
def tail_dependence(
    xy: _Inputs, levels: list[float] | None, confidence: float, options: _Options, run: _Run
) -> tuple[_Fields, str, tuple[str | None, list[str]]]: ...
def cross_quantilogram(
    xy: _Inputs, lags: list[int], options: _Options, run: _Run
) -> tuple[list[_Fields], _Fields, list[str]]: ...

@final
class Comparison:
    def __new__(
        cls,
        tables: Sequence[Sequence[Any]],
        by: Any,
        clusters: str | None,
        roles: Any,
        options: Any,
        run: _Run,
    ) -> Comparison: ...
    def names(self) -> list[list[str]]: ...
    def plan(self, selection: Any, options: Any) -> Screen: ...
    def finish(
        self, screen: Screen, selection: Any, options: Any, shown: int, run: _Run
    ) -> _Fields: ...
    def page(self, changes: _Fields, title: str, has_data: bool, run: _Run) -> str: ...
    def pair(self, numbers: tuple[int, int]) -> _Fields: ...
    def picture(self, numbers: tuple[int, int], alpha: float | None) -> _Fields: ...

@final
class Screen:
    def __new__(
        cls,
        columns: _Inputs,
        test: _Options,
        selection: tuple[str, int | None, int | None, float | None],
        associations: tuple[_Roles, int] | None,
        run: _Run,
    ) -> Screen: ...
    def resume(self, directory: Path, run: _Run) -> None: ...
    def later_tasks_are_quicker(self) -> bool: ...
    def pending(self) -> list[int]: ...
    def pairs(self) -> tuple[int, int]: ...
    def task(self, block: int) -> bytes: ...
    def absorb(self, block: int, outcome: bytes) -> None: ...
    def finish(
        self, run: _Run
    ) -> tuple[
        _Fields,
        tuple[int, int, int],
        tuple[_Reasons, _Reasons],
        str | None,
        list[int] | None,
    ]: ...

_Drawn = list[tuple[str, Any]]
_Reasons = list[tuple[int, str]]
_Table = tuple[_Inputs, _Roles, _Options]
_Held = tuple[_Fields, _Table, _Fields]

def matrix_intervals(held: _Held, run: _Run) -> tuple[_Floats, _Floats]: ...
def matrix_overview(
    held: _Held, drawn: _Drawn, shown: int, run: _Run
) -> tuple[list[str], str, str]: ...
def matrix_page(held: _Held, drawn: _Drawn, setting: _Fields, run: _Run) -> str: ...
def matrix_copies(held: _Held, run: _Run) -> list[list[int]]: ...
def matrix_untested(held: _Held, run: _Run) -> list[tuple[list[int], str]]: ...
def matrix_attempts(held: _Held, part: int, parts: int, run: _Run) -> list[_Fields]: ...
def matrix_links(
    held: _Held, attempts: list[_Fields], names: list[str], run: _Run
) -> tuple[list[_Fields], str]: ...
def matrix_gaps(
    held: _Held, names: list[str], run: _Run
) -> tuple[list[list[int]], list[tuple[int, int, float, float, float]], str]: ...
def missing_codes(columns: list[_Floats]) -> list[list[str]]: ...
def joint_association(
    inputs: _Inputs, roles: _Roles, options: _Options, run: _Run
) -> tuple[_Fields, str, list[str]]: ...
def select(
    inputs: _Inputs, roles: _Roles, max_columns: int | None, options: _Options, run: _Run
) -> tuple[_Fields, str, list[str]]: ...
def text_misfit(labels: list[tuple[str, int]]) -> tuple[int, bool] | None: ...
def printable(text: str) -> str: ...
def summary_html(summary: str, table_rows: int) -> str: ...
def run_screen_task(task: bytes, run: _Run) -> bytes: ...
def read_table(
    path: Path, categories: bool, run: _Run
) -> tuple[dict[str, Any], list[tuple[str, str]], list[str]]: ...
def cache_directory() -> Path | None: ...
def cache_entries() -> list[tuple[Path, int, str | None]]: ...
def cache_clear() -> int: ...
def run_cli(arguments: list[str]) -> int: ...
