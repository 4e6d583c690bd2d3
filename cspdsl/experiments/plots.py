"""Plots of an experiment's averages, as SVG. Importing this needs the `plot` extra."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cspdsl.experiments.summary import MEASURES, Group, point_text

Line: TypeAlias = tuple[str, str]  # its problem, where lines tell problems apart, and its search
Lines: TypeAlias = dict[Line, list[Group]]

_VAST = 10**200
_BESIDE: Any = "outside right center"  # which matplotlib's types leave out
_COLUMNS = 3
_MAX_PANELS = 12
_MAX_LABELS = 40
STYLE: Any = {
    "font.size": 9,
    "svg.fonttype": "none",  # text stays text, which keeps the files small
    "svg.hashsalt": "cspdsl",  # the same figures give the same file
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000")
STROKES = (("o", "-"), ("s", "--"), ("^", ":"), ("D", "-."))


def plot(groups: Sequence[Group], group_by: Sequence[str], measure: str) -> str:
    """One measure, along the first field that is a number, with a line for each problem and search.

    The other fields make panels. Points without a number each have their own place along one axis.
    """
    groups = [group._replace(point=tuple(map(_plain, group.point))) for group in groups]
    fields = list(map(_plain, group_by))
    panels = _panels(groups, fields)
    styles = _styles(list(dict.fromkeys(line for lines in panels.values() for line in lines)))
    heights = [_height(group, measure) for group in groups]
    # A count can outgrow a float, and then its logarithm is drawn.
    vast = any(height > _VAST for height in heights if height)
    columns = min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)

    def height(group: Group) -> float:
        if (exact := _height(group, measure)) is None or (vast and not exact):
            return math.nan
        return float(exact.log10() if vast else exact)

    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of glyphs that the browser will supply
        size = 9, max(0.6 + 2.8 * rows, 0.2 * len(styles))
        figure = Figure(figsize=size, layout="constrained")
        first = None
        drawn: dict[Line, Artist] = {}
        for place, ((axis, title), lines) in enumerate(panels.items()):
            axes = figure.add_subplot(rows, columns, place + 1, sharey=first)
            first = first or axes
            drawn |= _panel(axes, lines, axis, height, styles)
            axes.set_title(title, parse_math=False)
            axes.set_xlabel(", ".join(fields) if axis is None else fields[axis], parse_math=False)
            if place % columns == 0:
                axes.set_ylabel(MEASURES[measure] + " (power of 10)" * vast)
        if first and not vast and measure == "solutions" and 0 in heights:
            first.set_yscale("symlog", linthresh=1)
            first.set_ylim(bottom=-0.2)
        elif first and not vast and any(heights):
            first.set_yscale("log", nonpositive="mask")
        names = [", ".join(filter(None, (problem[-40:], search))) for problem, search in drawn]
        legend = figure.legend(drawn.values(), ["-"] * len(names), loc=_BESIDE)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, parse_math=False)
        return svg(figure)


def _panels(groups: Sequence[Group], fields: Sequence[str]) -> dict[tuple[int | None, str], Lines]:
    """The lines of each panel, by the field along its axis and by its title."""
    values = [{group.point[at] for group in groups} - {""} for at in range(len(fields))]
    numeric = [
        at
        for at, field in enumerate(fields)
        if field != "problem" and all(map(_is_number, values[at]))
    ]
    problem = fields.index("problem") if "problem" in fields else None
    # Too many lines become panels, and too many panels become places along one axis.
    for axes, named_by in ((numeric, problem), (numeric, None), ([], None)):
        panels: dict[tuple[int | None, str], Lines] = {}
        for group in groups:
            axis = next((at for at in axes if group.point[at]), None)
            name = "" if axis is None or named_by is None else group.point[named_by]
            rest = ["" if at in (axis, named_by) else text for at, text in enumerate(group.point)]
            lines = panels.setdefault((axis, "" if axis is None else point_text(fields, rest)), {})
            lines.setdefault((name, group.search), []).append(group)
        names = {name for lines in panels.values() for name, _ in lines}
        if len(panels) <= _MAX_PANELS and len(names) <= len(COLOURS):
            break
    return panels


def svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def _panel(
    axes: Axes,
    lines: Lines,
    axis: int | None,
    height: Callable[[Group], float],
    styles: dict[Line, tuple[str, str, str]],
) -> dict[Line, Artist]:
    points = list(dict.fromkeys(group.point for groups in lines.values() for group in groups))
    places = {point: i if axis is None else float(point[axis]) for i, point in enumerate(points)}
    drawn: dict[Line, Artist] = {}
    for line, groups in lines.items():
        colour, marker, stroke = styles[line]
        ordered = sorted(groups, key=lambda group: places[group.point])
        (drawn[line],) = axes.plot(
            [places[group.point] for group in ordered],
            list(map(height, ordered)),
            color=colour,
            marker=marker,
            markersize=6 if axis is None else 4,
            markerfacecolor="none",
            linestyle="none" if axis is None else stroke,
            linewidth=1.2,
        )
    axes.grid(axis="y", color="#e4e4e4")
    if axis is None:
        step = math.ceil(len(points) / _MAX_LABELS)
        names = [" ".join(point).strip()[-30:] for point in points[::step]]
        axes.set_xticks(range(0, len(points), step), names, parse_math=False)
        for name in axes.get_xticklabels():
            name.set(rotation=30, horizontalalignment="right")
    elif len(ticks := {place: point[axis] for point, place in places.items()}) <= 6:
        axes.set_xticks(list(ticks), list(ticks.values()))
    elif all(place % 1 == 0 for place in ticks):
        axes.locator_params(axis="x", integer=True)
    return drawn


def _height(group: Group, measure: str) -> Decimal | None:
    """None where some runs were stopped, since the average of the rest flatters the search."""
    return group.averages[measure] if group.finished == group.runs else None


def _styles(lines: Sequence[Line]) -> dict[Line, tuple[str, str, str]]:
    """A colour for each problem, and a stroke for each search.

    Of one problem, a colour for each look-ahead and bundling, and a stroke for each ordering.
    """
    if len({problem for problem, _ in lines}) > 1:
        traits = list(lines)
    else:
        parts = [search.split("-", 2) for _, search in lines]
        traits = [("-".join(part[:2]), "".join(part[2:])) for part in parts]
    colours, strokes = (
        list(dict.fromkeys(filter(None, side))) for side in zip(*traits, strict=True)
    )
    styles = {}
    for line, (colour, stroke) in zip(lines, traits, strict=True):
        turn, number = divmod(strokes.index(stroke) if stroke else 0, len(STROKES))
        marker = STROKES[(number + turn) % len(STROKES)][0]
        styles[line] = COLOURS[colours.index(colour) if colour else -1], marker, STROKES[number][1]
    return styles


def _plain(text: str) -> str:
    """XML has no way to hold a control code."""
    return "".join(c if c.isprintable() else "?" for c in text)


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
