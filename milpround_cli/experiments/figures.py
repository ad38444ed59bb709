"""Figures of traces: distance to the saddle point, objective, violation, and the first feasible rounding."""

import importlib.util
import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from milpround_cli.core.errors import InputError
from milpround_cli.core.output import Destination
from milpround_cli.core.sparse import Floats
from milpround_cli.experiments.traces import Curve, read_curve

HOW_TO_GET_FIGURES = "figures need matplotlib, of the extra 'plot': pip install matplotlib"
_FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
# The lowest value on a logarithmic axis, as a share of the highest. Zero is drawn there.
_DEPTH = 1e-7
_LEGEND_COLUMNS = 5


def can_draw() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def plot_traces(traces: Sequence[Path], output: Path) -> None:
    _require_drawable(output)
    stems = [path.stem for path in traces]
    labels = stems if len(set(stems)) == len(stems) else [str(path) for path in traces]
    draw([read_curve(path, label) for path, label in zip(traces, labels, strict=True)], output)


def draw(curves: Sequence[Curve], output: Path, title: str | None = None) -> None:
    import matplotlib

    picture = io.BytesIO()
    # Names are plain text, and one trace gives one file.
    settings: Any = {"text.parse_math": False, "svg.hashsalt": "milpround", "font.size": 9}
    metadata = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(output.suffix.lower())
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure(curves, title).savefig(picture, format=output.suffix[1:].lower(), dpi=100, metadata=metadata)
    Destination(output).write(picture.getvalue())


def figure(curves: Sequence[Curve], title: str | None = None) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    columns = max(1, min(_LEGEND_COLUMNS, 130 // (max(len(curve.label) for curve in curves) + 8)))
    result = Figure(figsize=(11, 3.3 + 0.2 * (len(curves) // columns)), layout="constrained")
    distance, objective, violation = result.subplots(1, 3, sharex=True)
    # A run that has not converged does not know its saddle point.
    if all(np.isfinite(curve.distance).any() for curve in curves):
        _panel(distance, curves, _floored([curve.distance for curve in curves]), "Distance to the saddle point", "log")
    else:
        _panel(
            distance, curves, _floored([curve.residual for curve in curves]), "Residual (0 at the saddle point)", "log"
        )
    lines = _panel(objective, curves, [curve.objective for curve in curves], "Objective before rounding", "linear")
    _panel(violation, curves, _floored([curve.violation for curve in curves]), "Violation of the inner set", "log")

    labels = [curve.label for curve in curves]
    has_dot = any(curve.first_feasible is not None for curve in curves)
    lines.append(Line2D([], [], color="grey", marker="o" if has_dot else "", markeredgecolor="black", linestyle=""))
    labels.append("first feasible rounding" if has_dot else "no feasible plain rounding")
    # Matplotlib 3.8 would drop a label that starts with an underscore, so the texts are set afterwards.
    legend = result.legend(lines, ["-"] * len(labels), loc="outside lower center", ncols=columns, frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    if title:
        result.suptitle(title)
    return result


def _require_drawable(output: Path) -> None:
    if output.suffix.lower() not in _FORMATS:
        raise InputError(f"a figure's name must end in {', '.join(_FORMATS[:-1])} or {_FORMATS[-1]}", str(output))
    if not can_draw():
        raise InputError(HOW_TO_GET_FIGURES)
    Destination(output).require_writable()


def _floored(series: list[Floats]) -> list[Floats]:
    floor = _DEPTH * (max(float(np.nanmax(values, initial=0.0)) for values in series) or 1.0)
    return [np.maximum(values, floor) for values in series]


def _panel(axes: Any, curves: Sequence[Curve], series: list[Floats], title: str, scale: str) -> list[Any]:
    from matplotlib.ticker import EngFormatter, NullFormatter, StrMethodFormatter

    lines = []
    for index, (curve, values) in enumerate(zip(curves, series, strict=True)):
        colour, dashes = _COLOURS[index % len(_COLOURS)], _DASHES[index // len(_COLOURS) % len(_DASHES)]
        marker = "." if len(values) < 3 else ""
        lines += axes.plot(curve.ticks, values, color=colour, linestyle=dashes, linewidth=1.4, marker=marker)
        if (first := curve.first_feasible) is not None:
            axes.plot(curve.ticks[first], values[first], "o", color=colour, markeredgecolor="black", zorder=3)
    # Linear from tick 0 to 1, and logarithmic from there.
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.set_xlim(0, 1.2 * max(1.0, *(float(curve.ticks.max()) for curve in curves)))
    axes.set(yscale=scale, title=title, xlabel="Tick")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if scale == "log":
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, high / 20), high)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    return lines
