#!/usr/bin/env python3
"""Draws the filters and their poles into docs/images/filters.png. The argument is a Meson build directory."""

import csv
import subprocess
import sys
from pathlib import Path

from matplotlib.figure import Figure


def main(build: Path) -> None:
    subprocess.run(["meson", "compile", "-C", str(build), "slrf-filters"], check=True)
    output = subprocess.run([build / "benchmarks" / "slrf-filters"], check=True, capture_output=True, text=True).stdout
    points: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for row in csv.DictReader(output.splitlines()):
        points.setdefault((row["filter"], row["kind"]), []).append((float(row["x"]), abs(float(row["y"]))))

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    values, poles = figure.subplots(1, 2, width_ratios=[2, 1])
    for (name, kind), curve in points.items():
        if kind == "value":
            values.semilogy(*zip(*curve), label=name, linewidth=2.5 if name == "slrf" else 1)
        else:
            poles.plot(*zip(*curve), "o", markersize=8 if name == "slrf" else 4)
    values.set(xlabel="λ / γ", ylabel="|Φ(λ)|", ylim=(1e-5, 2))
    values.legend(loc="lower left")
    poles.set(xlabel="Re σ / γ", ylabel="Im σ / γ", aspect="equal", ylim=(0, 1.05))
    figure.savefig(Path(__file__).resolve().parent.parent / "docs" / "images" / "filters.png", dpi=90)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
