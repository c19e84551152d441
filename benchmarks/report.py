"""Markdown tables, their places in a page, and plots."""

import math
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Sequence

# For each label of the legend, a value for each position on the horizontal axis that has one.
Series = dict[str, dict[Any, float]]


@dataclass
class Panel:
    title: str
    series: Series
    x_label: str = ""  # with a label the panel has lines over numbers; without, bars over names
    logarithmic: bool = False
    level: float | None = None  # marked with a line


def number(value: float | None) -> str:
    """Three significant digits, or all that come before the point."""
    if value is None:
        return "-"
    return f"{value:.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{100 * fraction:.1f}%"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Nothing if there are no rows. Short rows are padded."""
    body = [[str(cell).replace("|", "\\|") for cell in row] + [""] * (len(headings) - len(row)) for row in rows]
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, ["---"] * len(headings), *body]) if body else ""


def section(title: str, text: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A heading, a paragraph and a table; nothing if there are no rows."""
    body = table(headings, rows)
    return f"\n## {title}\n\n" + (f"{text}\n\n" if text else "") + body if body else ""


def markers(name: str) -> tuple[str, str]:
    return f"<!-- table: {name} -->", "<!-- end of table -->"


def marked(name: str, body: str) -> str:
    start, end = markers(name)
    return f"{start}\n\n{body}\n{end}"


def around_table(page: Path, name: str) -> tuple[str, str]:
    """The text of a page before and after a marked table."""
    try:
        text = page.read_text(encoding="utf-8")
    except (OSError, ValueError) as error:
        sys.exit(f"{page} cannot be read: {error}")
    start, end = markers(name)
    # A table whose end is missing must not swallow the text up to the end of the next one.
    found = re.search(f"{re.escape(start)}(?:(?!<!-- table: ).)*?{re.escape(end)}", text, re.DOTALL)
    if not found or text.count(start) > 1:
        sys.exit(f"{page} must have the line '{start}' once, followed by '{end}'")
    return text[:found.start()], text[found.end():]


def insert(page: Path, name: str, body: str) -> None:
    before, after = around_table(page, name)
    page.write_text(before + marked(name, body) + after, encoding="utf-8")
    print(f"Wrote the table {name} into {page}")


def draw_lines(axes: Any, panel: Panel) -> None:
    for label, points in panel.series.items():
        positions = sorted(points)
        axes.plot(positions, [points[x] for x in positions], marker="o", label=label)
    ticks = sorted({x for points in panel.series.values() for x in points})
    axes.set_xscale("log")
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlabel(panel.x_label)


def draw_bars(axes: Any, panel: Panel) -> None:
    names = list(dict.fromkeys(name for points in panel.series.values() for name in points))
    width = 0.8 / len(panel.series)
    for index, (label, points) in enumerate(panel.series.items()):
        positions = [position - 0.4 + (index + 0.5) * width for position in range(len(names))]
        axes.bar(positions, [points.get(name, math.nan) for name in names], width, label=label)
    axes.set_xticks(range(len(names)), names, rotation=35, horizontalalignment="right")


def plot(path: Path, panels: Sequence[Panel]) -> str:
    """Draws the panels side by side, and returns the Markdown that shows them."""
    panels = [panel for panel in panels if any(panel.series.values())]
    if not panels:
        return ""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        print(f"{path.name} was not drawn: {sys.executable} has no matplotlib", file=sys.stderr)
        return ""
    figure = Figure(figsize=(5.5 * len(panels), 4.2), constrained_layout=True)
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        (draw_lines if panel.x_label else draw_bars)(axes, panel)
        axes.set_title(panel.title)
        axes.set_axisbelow(True)
        axes.grid(axis="y", alpha=0.3)
        if panel.logarithmic:
            axes.set_yscale("log")
        else:
            axes.set_ylim(bottom=0)
        if panel.level is not None:
            axes.axhline(panel.level, color="black", linewidth=0.8)
        if len(panel.series) > 1:
            axes.legend(fontsize="small")
    figure.savefig(path, dpi=110)
    return f"\n![{'; '.join(panel.title for panel in panels)}]({path.name})\n"
