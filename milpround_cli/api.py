"""The commands as functions. Each takes a `Model` or the path of a file, and raises `InputError` for bad input."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.results import BoundsResult
from milpround_cli.core import ranges
from milpround_cli.core.cores import share_of_cores
from milpround_cli.core.deadline import Deadline, Trigger
from milpround_cli.core.digits import decimals_of
from milpround_cli.core.errors import InputError, OutOfTimeError
from milpround_cli.core.log import Log
from milpround_cli.core.model import Model
from milpround_cli.core.options import AgentOptions, Method, SolveOptions
from milpround_cli.core.output import Destination, is_same_file
from milpround_cli.core.results import NewSolution, SolveResult
from milpround_cli.core.scalars import with_plain_arguments
from milpround_cli.diff.results import DiffResult
from milpround_cli.explain.results import ExplainOptions, ExplainResult, ExplainStop
from milpround_cli.formats.models import reader as models
from milpround_cli.formats.solutions.files import (
    NoPoint,
    Solution,
    read_solution,
    solution_from_point,
    solution_from_values,
)
from milpround_cli.formats.text.limits import DEFAULT_MAX_BYTES
from milpround_cli.formats.text.source import Source
from milpround_cli.guaranteed.large_lp import first_order_solver
from milpround_cli.lint.results import LintResult
from milpround_cli.lp.own_thread import on_own_thread
from milpround_cli.rounding.granularity import check
from milpround_cli.rounding.results import CheckResult
from milpround_cli.solve.call import SolveCall, too_soon
from milpround_cli.verify import Verdict, verify
from milpround_cli.verify.certificate import CertificateVerdict, check_certificate

FilePath: TypeAlias = str | os.PathLike[str]
Point: TypeAlias = FilePath | Mapping[str, float] | ArrayLike
LogTarget: TypeAlias = bool | Callable[[str], object]

_LATE = too_soon("time_limit")
_NEVER_NONE = (
    *("method", "gap", "seed", "comm_rate", "comp_rate", "absolute_gap", "blocks"),
    *("relative_tolerance", "max_listed"),
)


@with_plain_arguments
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


@with_plain_arguments
def check_model(model: Model | FilePath, *, xi: float | None = None, time_limit: float | None = None) -> CheckResult:
    """Tell whether a model is granular, as `milpround check` does."""
    _require_valid(xi=xi, time_limit=time_limit)
    results = [CheckResult("undecided", _LATE)]
    with _deadline(time_limit) as deadline:
        loaded, solver = _model(model, deadline), first_order_solver(share_of_cores())
        return on_own_thread(lambda: check(loaded, xi, deadline, solver, results.append), deadline)
    return results[-1]


@with_plain_arguments
def compute_bounds(
    model: Model | FilePath,
    *,
    xi: float | None = None,
    alpha: float | None = None,
    delta: float | None = None,
    time_limit: float | None = None,
    solution: Point | None = None,
    tolerance: float | str = "1e-6",
) -> BoundsResult:
    """A dual bound, the gap of `solution`, and what rounding can lose, as `milpround bounds` gives them."""
    _require_valid(xi=xi, alpha=alpha, delta=delta, time_limit=time_limit)
    options = BoundsOptions(xi, alpha, delta, tolerance=ranges.TOLERANCE.read(str(tolerance), "tolerance"))
    results = [BoundsResult("undecided", _LATE)]
    with _deadline(time_limit) as deadline:
        loaded = _model(model, deadline)
        given = None if solution is None else _solution(loaded, solution)
        if isinstance(given, NoPoint):
            raise InputError(f"the solution holds no point: {given.reason}")
        solver = first_order_solver(share_of_cores())
        return on_own_thread(lambda: bounds(loaded, options, deadline, solver, given, results.append), deadline)
    return results[-1]


@with_plain_arguments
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
    tolerance: float | str = "1e-6",
    absolute_gap: float = 0.0,
    certified: bool = False,
    certificate: bool | FilePath = False,
    blocks: FilePath = "runs",
    log: LogTarget = False,
    fix: str | Iterable[str] = (),
    duals: bool = False,
    solutions: int | None = None,
    on_solution: Callable[[NewSolution], object] | None = None,
    stop: threading.Event | None = None,
) -> SolveResult:
    """Find a verified feasible point and improve it, or prove that there is none, as `milpround solve` does.

    NaN in `start` leaves a value open. With `certificate`, the result holds the proof of `infeasible` as text; a path
    also writes it there. `log` is True for standard error, or a function that takes each line. `fix` holds the names or
    patterns of the columns that must keep the start's values. `on_solution` gets each better point, on the caller's
    thread. Setting `stop` ends the run with what it has, and so does Ctrl-C, whose exception carries it as `result`.
    """
    _require_valid(method=method, time_limit=time_limit, gap=gap, target=target, seed=seed, threads=threads)
    _require_valid(comm_rate=comm_rate, comp_rate=comp_rate, iterations=iterations, absolute_gap=absolute_gap)
    _require_valid(blocks=os.fspath(blocks) if isinstance(blocks, os.PathLike) else blocks)
    _require_valid(solutions=solutions)
    if on_solution is not None and not callable(on_solution):
        raise InputError("on_solution must be a function")
    patterns = _patterns(fix, "fix")
    if patterns and certificate:
        raise InputError("a certificate speaks of the whole model, so it cannot go with fix")
    proof_file = _certificate_file(certificate, model)
    options = SolveOptions(
        method=method,
        seed=seed,
        first=first,
        gap=gap,
        target=target,
        polish=polish,
        threads=threads or share_of_cores(),
        agents=AgentOptions(comm_rate=comm_rate, comp_rate=comp_rate, iterations=iterations, blocks=os.fspath(blocks)),
        tolerance=float(ranges.TOLERANCE.read(str(tolerance), "tolerance")),
        certified=certified or bool(certificate),
        certificate=bool(certificate),
        absolute_gap=absolute_gap,
        duals=duals,
        solutions=solutions,
    )
    call = SolveCall(options, on_solution)
    with _deadline(time_limit, stop, call.so_far) as deadline, _logging(log, deadline) as lines:
        loaded = _model(model, deadline)
        result = call.run(loaded, None if start is None else _start(loaded, start), patterns, deadline, lines)
        if lines is not None:
            lines.close(result.status, result.objective)
        if proof_file is not None and result.certificate is not None:
            proof_file.write(result.certificate.encode())
        return result
    return call.so_far(deadline.cause())


@with_plain_arguments
def explain_model(
    model: Model | FilePath,
    *,
    time_limit: float | None = None,
    tolerance: float | str = "1e-6",
    repair: bool = False,
    keep: str | Iterable[str] = (),
    certified: bool = False,
    certificate: bool | FilePath = False,
    seed: int = 0,
    threads: int | None = None,
    log: LogTarget = False,
    all: bool = False,
    relax: str | Iterable[str] | Mapping[str, float] = (),
    spread: bool = False,
    repaired: FilePath | None = None,
    stop: threading.Event | None = None,
) -> ExplainResult:
    """Find a small set of constraints that leave no point, and with `repair` how to mend them, as `milpround explain`.

    `keep` holds the names or patterns of the rows and columns that a repair may not change. With `relax`, it may
    change only those: "PATTERN", "PATTERN=WEIGHT", or weights by pattern. `repaired` is a file for the changed model.
    `stop` and Ctrl-C work as in `solve_model`.
    """
    from milpround_cli.explain.stages import Explanation
    from milpround_cli.formats.models.writer import write_model

    _require_valid(time_limit=time_limit, seed=seed, threads=threads)
    patterns = _patterns(keep, "keep")
    weights = _weights(relax)
    for name, given in (("keep", patterns), ("relax", weights), ("spread", spread), ("repaired", repaired)):
        if given and not repair:
            raise InputError(f"{name} {ranges.REPAIR_OPTIONS[name]}, so it needs repair=True")
    proof_file = _certificate_file(certificate, model)
    model_file = None if repaired is None else _output_file(repaired, "the repaired model", model)
    options = ExplainOptions(
        tolerance=ranges.TOLERANCE.read(str(tolerance), "tolerance"),
        repair=repair,
        keep=patterns,
        certified=certified,
        certificate=bool(certificate),
        seed=seed,
        threads=threads or share_of_cores(),
        all=all,
        relax=weights,
        spread=spread,
    )
    runs: list[Explanation] = []

    def so_far(cause: ExplainStop = "interrupt") -> ExplainResult:
        return runs[0].result() if runs else ExplainResult("undecided", cause, warnings=(too_soon(cause),))

    with _deadline(time_limit, stop, so_far) as deadline, _logging(log, deadline) as lines:
        loaded = _model(model, deadline)
        runs.append(Explanation(loaded, options, deadline, lines.line if lines else lambda _: None))
        result = on_own_thread(runs[0].run, deadline)
        if lines is not None:
            lines.close(result.status, None)
        if proof_file is not None and result.certificate is not None:
            proof_file.write(result.certificate.encode())
        if model_file is not None and (mended := result.with_a_point(loaded)) is not None:
            write_model(mended, model_file)
        return result
    return so_far(deadline.cause())


@with_plain_arguments
def verify_solution(
    model: Model | FilePath, solution: Point | None, *, tolerance: float | str = "1e-6", miplib: bool = False
) -> Verdict:
    """Judge a solution file, values by name or an array exactly, as `milpround verify` does. None is no point."""
    loaded = _model(model, Deadline())
    judged = NoPoint("no point was given") if solution is None else _solution(loaded, solution)
    return verify(loaded, judged, tolerance=tolerance, miplib=miplib)


@with_plain_arguments
def verify_certificate(
    model: Model | FilePath,
    certificate: FilePath,
    *,
    tolerance: float | str = "1e-6",
    time_limit: float | None = None,
) -> CertificateVerdict:
    """Check a proof of infeasibility exactly, as `milpround verify` does. It is a path, or a result's `certificate`."""
    _require_valid(time_limit=time_limit)
    if not isinstance(certificate, str | os.PathLike):
        raise InputError("a certificate must be a path, or the text that a result holds")
    is_text = isinstance(certificate, str) and "\n" in certificate
    with _deadline(time_limit) as deadline, Source(str(certificate).encode() if is_text else certificate) as source:
        return check_certificate(_model(model, deadline), source, tolerance, deadline)
    return CertificateVerdict("undecided", _LATE)


@with_plain_arguments
def diff_models(
    old: Model | FilePath,
    new: Model | FilePath,
    *,
    relative_tolerance: float = 1e-12,
    max_listed: int = ranges.LISTED,
    time_limit: float | None = None,
) -> DiffResult:
    """Tell what changed between two models, as `milpround diff` does."""
    from milpround_cli.diff.compare import compare

    _require_valid(relative_tolerance=relative_tolerance, max_listed=max_listed, time_limit=time_limit)
    with _deadline(time_limit) as deadline:
        return compare(_model(old, deadline), _model(new, deadline), relative_tolerance, max_listed, deadline)
    return DiffResult("undecided", warnings=(_LATE,))


@with_plain_arguments
def lint_model(
    model: Model | FilePath,
    *,
    ignore: str | Iterable[str] = (),
    tolerance: float | str = "1e-6",
    time_limit: float | None = None,
) -> LintResult:
    """Find what will make a solver slow or wrong, and what looks like a slip, as `milpround lint` does."""
    from milpround_cli.lint.rules import lint

    _require_valid(time_limit=time_limit)
    codes = [code for text in _patterns(ignore, "ignore", "a code") for code in ranges.IGNORE.read(text, "ignore")]
    allowed = float(ranges.TOLERANCE.read(str(tolerance), "tolerance"))
    with _deadline(time_limit) as deadline:
        return lint(_model(model, deadline), allowed, codes, deadline)
    return LintResult("undecided", warnings=(_LATE,))


def _patterns(given: str | Iterable[str], name: str, wanted: str = "a name or a pattern") -> tuple[str, ...]:
    patterns = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(pattern, str) and pattern for pattern in patterns):
        raise InputError(f"{name} must be {wanted}, or a list of them")
    return patterns


def _weights(relax: str | Iterable[str] | Mapping[str, float]) -> tuple[tuple[str, float], ...]:
    patterns = _patterns(relax, "relax")
    if isinstance(relax, Mapping):
        return tuple((one, ranges.WEIGHT.read(str(relax[one]), "a weight of relax")) for one in patterns)
    return tuple(ranges.weighted_pattern(ranges.RELAX.read(text, "relax")) for text in patterns)


def _certificate_file(certificate: bool | FilePath | None, model: Model | FilePath) -> Destination | None:
    if certificate is None or isinstance(certificate, bool):
        return None
    if not isinstance(certificate, str | os.PathLike) or not certificate:
        raise InputError("certificate must be True, False or a path")
    return _output_file(certificate, "the certificate", model)


def _output_file(path: FilePath, content: str, model: Model | FilePath) -> Destination:
    if not isinstance(path, str | os.PathLike) or not path:
        raise InputError(f"{content} needs a path")
    if not isinstance(model, Model) and is_same_file(os.fspath(path), os.fspath(model)):
        raise InputError(f"this is the model, so it cannot be {content} too", os.fspath(path))
    file = Destination(path)
    file.require_writable()
    return file


@contextmanager
def _logging(target: LogTarget, deadline: Deadline) -> Iterator[Log | None]:
    if not target:
        yield None
        return
    log = Log(target if callable(target) else lambda line: print(line, file=sys.stderr, flush=True), deadline)
    with log.tended():
        yield log


def _require_valid(**values: object) -> None:
    """An argument has the range of the flag of its name."""
    for name, value in values.items():
        kind = getattr(ranges, name.upper())
        if value is not None or name in _NEVER_NONE:
            kind.read(str(value), name)
            if isinstance(value, str) and not kind.choices:
                raise InputError(f"{name} must be a number, not a string")


@contextmanager
def _deadline(
    seconds: float | None, stop: threading.Event | None = None, interrupted: Callable[[], object] | None = None
) -> Iterator[Deadline]:
    """If the time runs out with no result, the code after the block runs. `interrupted` gives the result of Ctrl-C."""
    deadline = Deadline.after(seconds)
    if stop is not None:
        if not callable(getattr(stop, "is_set", None)):
            raise InputError("stop must be a threading.Event")
        # The caller's event may serve other calls, so it is only read.
        deadline = replace(deadline, interrupt=Trigger(stop.is_set))
    try:
        yield deadline
    except OutOfTimeError:
        return
    except BaseException as error:
        # This ends the work on other threads.
        deadline.interrupt.set()
        if isinstance(error, KeyboardInterrupt) and interrupted is not None:
            error.result = interrupted()  # type: ignore[attr-defined]
        raise
    deadline.interrupt.set()


def _model(model: Model | FilePath, deadline: Deadline) -> Model:
    return model if isinstance(model, Model) else models.read_model(os.fspath(model), deadline=deadline)


def _solution(model: Model, point: Any) -> Solution | NoPoint:
    if isinstance(point, str | os.PathLike):
        return read_solution(os.fspath(point), model)
    return solution_from_values(model, point) if isinstance(point, Mapping) else solution_from_point(model, point)


def _start(model: Model, point: Any) -> Solution | None:
    if isinstance(point, str | os.PathLike):
        solution = read_solution(os.fspath(point), model, is_start=True)
        return None if isinstance(solution, NoPoint) else solution
    if isinstance(point, Mapping):
        return solution_from_values(model, point, is_start=True)
    try:
        values = np.array(point, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("a start must be a path, a mapping or an array of numbers") from None
    solution = solution_from_point(model, np.where(np.isnan(values), 0.0, values))
    return replace(solution, is_named=~np.isnan(values), decimals=decimals_of(point))
