"""Error against label noise, and error against rejection rate."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sgc_cli.report.drawing import plot_bytes, plot_style
from sgc_cli.report.summary import margin_factor
from sgc_cli.report.tables import Table

_PANELS = {"heldout": "Held-out rows", "all": "All samples"}
_COLOURS = [*(f"C{number}" for number in range(10)), "black", "goldenrod", "teal", "navy"]
_MARKERS = "osD^vP"
# A sweep whose rejection rates all lie this close together draws no useful curve.
_LEAST_REJECTION_SPAN = 0.05
_LEGEND_ROWS = 22


@dataclass(frozen=True)
class Picture:
    """A PNG image for the report."""

    name: str
    caption: str
    png: bytes


def draw_plots(heldout: Table, everything: Table) -> list[Picture]:
    """The plots of one data set, each with a panel for either scope."""
    several = len(heldout.run.datasets) > 1
    stem = re.sub(r"[^\w.-]+", "-", heldout.run.name + f"-{heldout.data.name}" * several)
    kinds: list[tuple[str, Callable[[Axes, Table], None], str]] = [
        ("noise", _against_noise, "Error against label noise")
    ]
    if sweeps := _rejection_sweeps(heldout):
        subject = "Error on the accepted rows against the rejection rate"
        kinds.append(("rejection", partial(_against_rejection, sweeps), subject))
    pictures = []
    for kind, draw, subject in kinds:
        with plot_style():
            figure = Figure(figsize=(11, 4.6), layout="constrained")
            panels = figure.subplots(1, 2, sharey=True)
            for axes, table in zip(panels, (heldout, everything), strict=True):
                draw(axes, table)
                axes.set_title(_PANELS[table.scope])
                axes.grid(alpha=0.25)
                axes.spines[["top", "right"]].set_visible(False)
            panels[0].set_ylabel("Error (%)")
            figure.suptitle(heldout.title)
            curves = panels[0].get_lines()[:_LEGEND_ROWS]
            labels = [str(curve.get_label())[:60] for curve in curves]
            figure.legend(curves, labels, loc="outside right center", frameon=False, fontsize=9)
            png = plot_bytes(figure, ".png")
        caption = f"{subject}; {heldout.design}. Bands are 95% confidence intervals of the mean."
        if len(panels[0].get_lines()) > _LEGEND_ROWS:
            caption += f" The legend names the first {_LEGEND_ROWS} lines."
        pictures.append(Picture(f"{stem}-{kind}.png", caption, png))
    return pictures


def _against_noise(axes: Axes, table: Table) -> None:
    noise = 100 * np.array(table.run.noise)
    for number, line in enumerate(table.lines):
        margin = margin_factor(table.run.trials) * line.error_se
        colour = _COLOURS[number % len(_COLOURS)]
        look = {"color": colour, "marker": _MARKERS[number % len(_MARKERS)]}
        look["linestyle"] = ":" if line.rejects else "--" if line.apart else "-"
        # At a single level the methods stand side by side, or their intervals would coincide.
        x = noise if len(noise) > 1 else np.array([number])
        _curve(axes, x, line.error, margin, line.title, look)
    axes.set_xticks(noise[:: 1 + len(noise) // 12] if len(noise) > 1 else [])
    axes.set_xlabel("Label noise (%)" if len(noise) > 1 else f"{table.heads[0]} label noise")


def _against_rejection(methods: list[str], axes: Axes, table: Table) -> None:
    for number, method in enumerate(methods):
        lines = [line for line in table.lines if line.series.method == method]
        for column, head in enumerate(table.heads):
            points = [(a.rejection[column], a.error[column], a.error_se[column]) for a in lines]
            rejection, error, error_se = np.array(sorted(points)).T
            colour = colormaps["viridis"](0.85 * column / max(len(table.heads) - 1, 1))
            look = {"color": colour, "marker": _MARKERS[number % len(_MARKERS)]}
            look["linestyle"] = ["-", "--", ":"][number % 3]
            margin = margin_factor(table.run.trials) * error_se
            _curve(axes, 100 * rejection, error, margin, f"{method}, {head} noise", look)
    axes.set_xlabel("Rejection rate (%)")


def _curve(
    axes: Axes, x: np.ndarray, error: np.ndarray, margin: np.ndarray, label: str, look: dict
) -> None:
    axes.plot(x, 100 * error, label=label, markersize=4, linewidth=1.4, **look)
    low, high = (100 * np.clip(error + side * margin, 0, 1) for side in (-1, 1))
    if len(x) == 1:
        axes.vlines(x, low, high, color=look["color"], alpha=0.4)
    else:
        axes.fill_between(x, low, high, color=look["color"], alpha=0.13, linewidth=0)


def _rejection_sweeps(table: Table) -> list[str]:
    """The methods whose settings sweep the rejection rate."""
    rates = defaultdict(list)
    for line in table.lines:
        rates[line.series.method].append(line.rejection)
    return [name for name in rates if (np.ptp(rates[name], axis=0) >= _LEAST_REJECTION_SPAN).any()]
