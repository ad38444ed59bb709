"""The four commands as functions. Each takes a `Model` or the path of a file, and raises `InputError` for bad input."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.results import BoundsResult
from milpround_cli.cli.arguments import SolveArguments
from milpround_cli.cores import share_of_cores
from milpround_cli.deadline import Deadline
from milpround_cli.errors import InputError, OutOfTimeError
from milpround_cli.formats import models
from milpround_cli.formats.limits import DEFAULT_MAX_BYTES
from milpround_cli.formats.solutions import NoPoint, Solution, read_solution, solution_from_point, solution_from_values
from milpround_cli.formats.source import Source
from milpround_cli.large_lp import first_order_solver
from milpround_cli.model import Model
from milpround_cli.options import AgentOptions, Method, SolveOptions
from milpround_cli.results import SolveResult
from milpround_cli.rounding.granularity import check
from milpround_cli.rounding.results import CheckResult
from milpround_cli.solve import solve
from milpround_cli.sparse import Floats
from milpround_cli.verify import Verdict, verify

FilePath: TypeAlias = str | os.PathLike[str]
Point: TypeAlias = FilePath | Mapping[str, float] | ArrayLike

_LATE = "the time limit passed before there was a result"


def read_model(
    path: FilePath,
    *,
    format: Literal["mps", "lp"] | None = None,
    maximize: bool | None = None,
    max_size: int = DEFAULT_MAX_BYTES,
) -> Model:
    """Read an MPS or LP file, plain or compressed. `maximize` overrides the sense that the file gives."""
    _require_valid(format=format, max_size=max_size)
    with Source(os.fspath(path), max_bytes=max_size) as source:
        return models.read_model(source, format=format, maximize=maximize)


def check_model(model: Model | FilePath, *, xi: float | None = None, time_limit: float | None = None) -> CheckResult:
    """Tell whether a model is granular, as `milpround check` does."""
    _require_valid(xi=xi, time_limit=time_limit)
    with _deadline(time_limit) as deadline:
        return check(_model(model, deadline), xi, deadline, first_order_solver(share_of_cores()))
    return CheckResult("undecided", _LATE)


def compute_bounds(
    model: Model | FilePath,
    *,
    xi: float | None = None,
    alpha: float | None = None,
    delta: float | None = None,
    time_limit: float | None = None,
) -> BoundsResult:
    """The proven bounds of the method for a granular model, as `milpround bounds` gives them."""
    _require_valid(xi=xi, alpha=alpha, delta=delta, time_limit=time_limit)
    options = BoundsOptions(xi, alpha, delta)
    with _deadline(time_limit) as deadline:
        return bounds(_model(model, deadline), options, deadline, first_order_solver(share_of_cores()))
    return BoundsResult("undecided", _LATE)


def solve_model(
    model: Model | FilePath,
    *,
    method: Method = "auto",
    time_limit: float | None = None,
    first: bool = False,
    gap: float = 1e-4,
    target: float | None = None,
    start: Point | None = None,
    seed: int = 0,
    polish: bool = True,
    threads: int | None = None,
    comm_rate: float = 1.0,
    comp_rate: float = 1.0,
    iterations: int | None = None,
) -> SolveResult:
    """Find a verified feasible point and improve it, as `milpround solve` does. NaN in `start` leaves a value open."""
    _require_valid(method=method, time_limit=time_limit, gap=gap, target=target, seed=seed, threads=threads)
    _require_valid(comm_rate=comm_rate, comp_rate=comp_rate, iterations=iterations)
    options = SolveOptions(
        method=method,
        seed=seed,
        first=first,
        gap=gap,
        target=target,
        polish=polish,
        threads=threads or share_of_cores(),
        agents=AgentOptions(comm_rate=comm_rate, comp_rate=comp_rate, iterations=iterations),
    )
    with _deadline(time_limit) as deadline:
        loaded = _model(model, deadline)
        return solve(loaded, options, deadline, None, None if start is None else _start(loaded, start))
    return SolveResult("no_point_found", "time_limit", warnings=(_LATE,))


def verify_solution(
    model: Model | FilePath, solution: Point | None, *, tolerance: float | str = "1e-6", miplib: bool = False
) -> Verdict:
    """Judge a solution file, values by name or an array exactly, as `milpround verify` does. None is no point."""
    loaded = _model(model, Deadline())
    judged = NoPoint("no point was given") if solution is None else _solution(loaded, solution)
    return verify(loaded, judged, tolerance=tolerance, miplib=miplib)


def _require_valid(**values: object) -> None:
    """An argument has the range of the flag of its name."""
    flags = SolveArguments.flags()
    for name, value in values.items():
        kind = flags[name].kind
        if kind is not None and (value is not None or flags[name].default is not None):
            kind.read(str(value), name)
            if isinstance(value, str) and not kind.choices:
                raise InputError(f"{name} must be a number, not a string")


@contextmanager
def _deadline(seconds: float | None) -> Iterator[Deadline]:
    """If the time runs out with no result, the code after the block runs."""
    deadline = Deadline.after(seconds)
    try:
        yield deadline
    except OutOfTimeError:
        pass
    finally:
        # After a KeyboardInterrupt, this ends the work on other threads.
        deadline.interrupt.set()


def _model(model: Model | FilePath, deadline: Deadline) -> Model:
    return model if isinstance(model, Model) else models.read_model(os.fspath(model), deadline=deadline)


def _solution(model: Model, point: Any) -> Solution | NoPoint:
    if isinstance(point, str | os.PathLike):
        return read_solution(os.fspath(point), model)
    return solution_from_values(model, point) if isinstance(point, Mapping) else solution_from_point(model, point)


def _start(model: Model, point: Any) -> Floats | None:
    if isinstance(point, str | os.PathLike):
        solution = read_solution(os.fspath(point), model)
        return None if isinstance(solution, NoPoint) else solution.start()
    if isinstance(point, Mapping):
        solution = solution_from_values(model, point)
        return np.where(solution.is_named, solution.values, math.nan)
    try:
        values = np.array(point, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("a start must be a path, a mapping or an array of numbers") from None
    solution_from_point(model, np.where(np.isnan(values), 0.0, values))  # refuses a wrong shape and infinities
    return values
