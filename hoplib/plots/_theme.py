"""One look for every figure: sizes, colours, and the words for each column."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hoplib._base.words import shown, words

WIDTH = 7.6  # inches: the width of a page's text
INK, GREY = "#222222", "#8a8a8a"
# Okabe and Ito's colour-blind-safe palette. Its first three belong to the kinds of state.
BLUE, VERMILION, GREEN = "#0072b2", "#d55e00", "#009e73"
OTHERS = [INK, "#e69f00", "#cc79a7", "#56b4e9", GREY, "#7a5195", "#a6a000"]
_FIXED = {
    **dict.fromkeys(["learned", "trained"], BLUE),
    "spurious": VERMILION,
    **dict.fromkeys(["most recalled", "prototype"], GREEN),
    "unstable": GREY,
    "mpf": "#8c510a",
    **dict(
        zip(
            ["hebbian", "delta", "storkey", "pseudo_inverse", "dense", "saturating", "centred"],
            OTHERS,
            strict=True,
        )
    ),
    **dict(zip(["async", "sync", "rectified"], OTHERS, strict=False)),
    **dict(zip(["blind", "selective", "true rehearsal", "no rehearsal"], OTHERS, strict=False)),
    **dict(
        zip(
            [
                "energy ratio",
                "lowest units",
                "total energy",
                "time to settle",
                "unstable units",
                "whole profile",
            ],
            OTHERS,
            strict=False,
        )
    ),
}
_MARKERS = {"learned": "s", "spurious": "o", "most recalled": "D", "prototype": "D"}
_STYLE = Path(__file__).with_name("hoplib.mplstyle")
_Arguments = ParamSpec("_Arguments")


def themed(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Figure]:
    """Draw in the theme, leaving Matplotlib's own settings alone. No rows give a plain notice."""

    @wraps(draw)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Figure:
        # Left to itself, Matplotlib measures every tick label to place a title. Ours need no room.
        with style(), mpl.rc_context({"axes.titley": 1}):
            if args and isinstance(args[0], pd.DataFrame) and args[0].empty:
                return nothing()
            return draw(*args, **kwargs)

    return wrapper


def style() -> AbstractContextManager[None]:
    """Return the book's theme as a context, for figures of your own."""
    return mpl.rc_context(fname=_STYLE)


class _Shown(Figure):
    """A figure that shows itself as a cell's result, with no help from pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with style():  # ticks are made late, so saving needs the theme too
            self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def panel(ax: Axes | None) -> Iterator[Axes]:
    """Draw in the theme, on the given axes or on those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        # Outside the theme: a first figure sets up the backend, which the context would undo.
        figure = pyplot.figure(figsize=(5.2, 3.6), layout="constrained")
    elif not isinstance(ax, Axes):
        raise ValueError(f"ax must be one Matplotlib Axes, got {type(ax).__name__}")
    with style():
        yield ax or figure.subplots()


def canvas(height: float, width: float = WIDTH) -> Figure:
    """Start a figure of a size in inches, by default as wide as the page."""
    return _Shown((width, height), layout="constrained")


def nothing() -> Figure:
    """Stand in for a figure that has no data."""
    figure = canvas(0.6)
    figure.text(
        0.5, 0.5, "Nothing to draw at these parameters.", ha="center", va="center", color=GREY
    )
    return figure


def looks(levels: Iterable[Any]) -> dict[Any, dict[str, Any]]:
    """Give each level a colour and a marker. Numbers get an ordered scale."""
    levels = list(levels)
    colours: list[Any] = [
        _FIXED.get(level, OTHERS[n % len(OTHERS)]) for n, level in enumerate(levels)
    ]
    if not any(isinstance(level, str) for level in levels):
        colours = list(mpl.colormaps["plasma"](np.linspace(0, 0.8, len(levels))))
    return {
        level: {
            "color": colour,
            "marker": _MARKERS.get(level, "osD^vPX"[n % 7]),
            "label": shown(level),
        }
        for n, (level, colour) in enumerate(zip(levels, colours, strict=True))
    }


def legend(figure: Figure, title: str | None = None, first: Sequence[str] = ()) -> None:
    """Put one legend for all panels above them, where it covers no data."""
    entries = {
        label: handle
        for axis in figure.axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    entries = {label: entries[label] for label in first if label in entries} | entries
    if entries:
        rows = -(-sum(len(label) + 9 for label in entries) // 100)
        columns = -(-len(entries) // rows)
        heading = words(title) if title else None
        key = figure.legend(
            entries.values(), entries, title=heading, loc="outside upper center", ncols=columns
        )
        for line in key.get_lines():  # the markers of a faint cloud must still show here
            line.set(alpha=1, markeredgewidth=1, markersize=max(line.get_markersize(), 3.6))
