"""Draws a figure of a sweep, with 95% confidence intervals."""

import io
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .metrics import METRICS
from .runner import Point
from .sweep_file import Figure
from .tally import Estimate

_MARKERS = "osD^Ph<>X*"
_MOST_MARKERS = 30  # a longer line gets a band in place of markers and bars


@dataclass(frozen=True)
class Line:
    label: str
    x: list[Any]
    estimate: Estimate
    is_exact: bool


def lines(figure: Figure, points: list[Point]) -> Iterator[Line]:
    """A line for each curve, or, where the x axis is an index, for each curve and swept value."""
    metric = METRICS[figure.metric]
    for label in figure.curves:
        own = [p for p in points if p.curve.label == label and figure.metric in p.tallies]
        estimates = [point.estimate(figure.metric) for point in own]
        if metric.index:
            for point, estimate in zip(own, estimates, strict=True):
                x = list(range(metric.first_index, metric.first_index + len(estimate.mean)))
                yield Line(point.name if len(own) > 1 else label, x, estimate, point.is_exact)
        elif own:
            x_values = [label if p.job.value is None else p.job.value for p in own]
            yield Line(label, x_values, Estimate(*np.hstack(estimates)), own[0].is_exact)


def render_png(figure: Figure, points: list[Point]) -> bytes:
    from matplotlib.figure import Figure as Canvas
    from matplotlib.ticker import MaxNLocator

    canvas = Canvas(figsize=(7, 5.4), dpi=110, layout="constrained")
    axes = canvas.subplots()
    shown = list(lines(figure, points))
    handles = [_draw(axes, line, index, figure.log_y) for index, line in enumerate(shown)]
    if figure.log_y and any(np.any(line.estimate.mean > 0) for line in shown):
        axes.set_yscale("log")
    if figure.log_x:
        axes.set_xscale("log")
    elif all(isinstance(x, int) for line in shown for x in line.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)
    # Labels are set afterwards, since Matplotlib drops those that start with an underscore.
    legend = axes.legend(
        handles, ["."] * len(handles), loc="upper center", bbox_to_anchor=(0.5, -0.13),
        ncols=2, fontsize="small", frameon=False,
    )  # fmt: skip
    texts = [(text, line.label, 44) for text, line in zip(legend.get_texts(), shown, strict=True)]
    texts += [(axes.title, figure.title, 66), (axes.xaxis.label, figure.x_label, 80)]
    for text, words, width in [*texts, (axes.yaxis.label, figure.y_label, 50)]:
        text.set(text=textwrap.fill(words, width, max_lines=3), parse_math=False)
    for tick in axes.get_xticklabels() if axes.xaxis.have_units() else []:
        tick.set_parse_math(False)
    image = io.BytesIO()
    canvas.savefig(image, format="png")
    return image.getvalue()


def _draw(axes: Any, line: Line, index: int, log_y: bool) -> Any:
    mean, low, high = line.estimate
    colour = f"C{index % 10}"
    x = np.array(line.x)
    if log_y and np.any(mean == 0):
        # A logarithmic axis has no zero: an open triangle at its foot stands for one.
        zeros = x[mean == 0]
        foot = np.full(len(zeros), 0.015)
        axes.plot(
            zeros, foot, "v", c=colour, fillstyle="none", transform=axes.get_xaxis_transform()
        )
        mean = np.where(mean == 0, np.nan, mean)
    if line.is_exact:
        return axes.plot(x, mean, "--", color=colour, marker="_" if len(x) == 1 else "")[0]
    style = {"color": colour, "linestyle": "-" if index < 10 else "-.", "linewidth": 1.3}
    if len(x) > _MOST_MARKERS:
        axes.fill_between(x, low, high, where=np.isfinite(mean), color=colour, alpha=0.15, lw=0)
        return axes.plot(x, mean, **style)[0]
    marked = axes.plot(x, mean, marker=_MARKERS[index % 10], markersize=4.5, **style)[0]
    # The axis is scaled to the means: the interval of a few errors reaches down for decades.
    bars = np.isfinite(mean + low + high)
    floor = np.nanmin(mean, initial=np.inf) / 10 if log_y else -np.inf
    axes.vlines(x[bars], np.maximum(low, floor)[bars], high[bars], colour, linewidth=1, alpha=0.7)
    return marked
