#!/usr/bin/env python3
"""Reruns the studies of the ParaSLRF paper, and writes paper.md, its plots and paper.json.

The studies are the filters, the variants, the cap on inner iterations, and groups against ranks a group. Results are
merged into those of earlier runs with the same size and inner solver. Examples:
  paper.py build
  paper.py build --inner gcr-gamg --studies variants --models pyramid
  paper.py build --full --time-limit 100000
"""

import argparse
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

from report import Panel, Series, number, percent, plot, section
from runner import Driver, Record, Results, machines


@dataclass(frozen=True)
class Model:
    small: int  # resolutions
    full: int
    cap: int  # the best that the paper found for its model of this name


MODELS = {"pyramid": Model(10, 22, 13), "platform": Model(5, 14, 63), "fish": Model(3, 8, 33)}
LARGE_PYRAMID = 44  # the resolution with the size of the paper's S2, which its scaling studies use
FILTERS = ("midpoint", "gauss_legendre", "gauss_chebyshev", "zolotarev", "slrf")
VARIANTS = ("basic", "enhanced", "accelerated")
CAPS = (2, 4, 8, 13, 20, 33, 63)
MODES = (20, 100)
POLES = 4
MANY_POLES = 16
# A factorization in place of the inner solver would hide what the studies measure.
INNER_SOLVERS = {
    "slrf": "-eps_slrf_allow_factorization 0",
    "gcr-gamg": "-eps_slrf_ksp_type gcr -eps_slrf_pc_type gamg",
}


@dataclass(frozen=True)
class Task:
    model: str
    resolution: int
    modes: int

    def __str__(self) -> str:
        return f"{self.model}-{self.resolution}, {self.modes} modes"


@dataclass(frozen=True)
class Run:
    task: Task
    choice: str | int  # what the study varies
    options: str
    ranks: int
    groups: int


@dataclass(frozen=True)
class Plan:
    models: list[str]
    full: bool
    ranks: int
    inner: str
    modes: tuple[int, ...] = MODES
    filters: tuple[str, ...] = FILTERS

    def tasks(self, modes: tuple[int, ...] = MODES) -> Iterator[Task]:
        for name in self.models:
            if self.full:
                yield from (Task(name, MODELS[name].full, count) for count in modes if count in self.modes)
            else:
                yield Task(name, MODELS[name].small, 20)

    def on_all_ranks(self, task: Task, choice: str | int, options: str) -> Run:
        """With a group for each of the paper's poles, as far as the ranks go."""
        return Run(task, choice, options, self.ranks, min(POLES, self.ranks))


Measured = list[tuple[Run, Record]]


def filter_runs(plan: Plan) -> Iterator[Run]:
    for task in plan.tasks():
        for name in plan.filters:
            yield plan.on_all_ranks(task, name, f"-eps_slrf_variant basic -eps_slrf_filter {name}")


def variant_runs(plan: Plan) -> Iterator[Run]:
    for task in plan.tasks():
        for name in VARIANTS:
            # The paper's caps were found for its inner solver; with ours the cap adapts.
            papers = name == "enhanced" and plan.inner == "gcr-gamg"
            cap = f" -eps_slrf_ksp_max_it {MODELS[task.model].cap}" if papers else ""
            yield plan.on_all_ranks(task, name, f"-eps_slrf_variant {name}{cap}")


def cap_runs(plan: Plan) -> Iterator[Run]:
    options = "-eps_slrf_variant enhanced -eps_max_it 100"
    ranks = min(plan.ranks, os.cpu_count() or 1)
    for task in plan.tasks(modes=(100,)):
        for cap in CAPS:
            yield Run(task, cap, f"{options} -eps_slrf_ksp_max_it {cap}", ranks, min(POLES, ranks))
        yield Run(task, "adaptive", options, ranks, min(POLES, ranks))


def group_runs(plan: Plan) -> Iterator[Run]:
    """All powers of two, which covers the paper's scaling in groups, in ranks a group, and at fixed resources."""
    task = Task("pyramid", LARGE_PYRAMID, 100) if plan.full else Task("pyramid", MODELS["pyramid"].small, 20)
    cap = 60 if plan.full else MODELS["pyramid"].cap
    options = f"-eps_slrf_variant enhanced -eps_slrf_npoles {MANY_POLES} -eps_slrf_ksp_max_it {cap}"
    powers = [2**exponent for exponent in range(plan.ranks.bit_length())]
    for ranks in powers:
        for groups in powers:
            if groups <= min(ranks, MANY_POLES):
                yield Run(task, f"{groups} x {ranks // groups}", options, ranks, groups)


def spread(record: Record, figure: str) -> float | None:
    """The largest over the smallest among the groups."""
    values = record["statistics"][figure]
    return max(values) / min(values) if min(values) > 0 else None


def inner_iterations(record: Record) -> int:
    return sum(record["statistics"]["inner_iterations"])


def seconds(record: Record) -> float:
    return float(record["seconds"])


def rows(measured: Measured, cells: Callable[[Run, Record], list[object]]) -> Iterator[list[object]]:
    for run, record in measured:
        yield [run.task, run.choice, *([record["defect"]] if record["defect"] else cells(run, record))]


def series(
    measured: Measured, place: Callable[[Run], tuple[object, object]], value: Callable[[Record], float | None]
) -> Series:
    """A run's place is its label in the legend and its position on the horizontal axis."""
    found: Series = {}
    for run, record in measured:
        if not record["defect"] and (height := value(record)) is not None:
            label, position = place(run)
            found.setdefault(str(label), {})[position] = height
    return found


def by_choice(run: Run) -> tuple[object, object]:
    return run.choice, str(run.task)


def filter_report(measured: Measured, stem: Path) -> str:
    def cells(_: Run, record: Record) -> list[object]:
        figures = record["statistics"]
        return [
            record["iterations"], number(seconds(record)), number(max(figures["group_time"])),
            number(figures["ratio"]), number(spread(record, "group_cpu_time")),
            number(spread(record, "inner_iterations")), max(figures["inner_iterations"]),
            number(figures["waiting_time"]), percent(figures["waiting_proportion"]),
        ]

    ratios = series(measured, by_choice, lambda record: spread(record, "inner_iterations"))
    return section(
        "Filters", f"Algorithm 1 with {POLES} poles. A Ratio is the busiest group, or pole, over the idlest.",
        ["task", "filter", "outer iterations", "time, s", "longest inner solves, s", "Ratio of wall time",
         "Ratio of CPU time", "Ratio of iterations", "iterations of the busiest pole", "waiting, s", "waiting"],
        rows(measured, cells),
    ) + plot(Path(f"{stem}-filters.png"), [
        Panel("Time, s", series(measured, by_choice, seconds)),
        Panel("Ratio of inner iterations", ratios, level=1),
    ])


def variant_report(measured: Measured, stem: Path) -> str:
    basic = {run.task: record for run, record in measured if run.choice == "basic" and not record["defect"]}

    def cells(run: Run, record: Record) -> list[object]:
        figures = record["statistics"]
        return [
            record["iterations"], inner_iterations(record), number(seconds(record)),
            number(seconds(basic[run.task]) / seconds(record) if run.task in basic else None),
            number(inner_iterations(basic[run.task]) / inner_iterations(record) if run.task in basic else None),
            number(figures["waiting_time"]), percent(figures["waiting_proportion"]),
        ]

    return section(
        "Variants", "The gains are over `basic`.",
        ["task", "variant", "outer iterations", "inner iterations", "time, s", "gain in time",
         "gain in inner iterations", "waiting, s", "waiting"],
        rows(measured, cells),
    ) + plot(Path(f"{stem}-variants.png"), [
        Panel("Time, s", series(measured, by_choice, seconds)),
        Panel("Inner iterations", series(measured, by_choice, inner_iterations)),
    ])


def cap_report(measured: Measured, stem: Path) -> str:
    fixed = [(run, record) for run, record in measured if isinstance(run.choice, int)]

    def panel(title: str, value: Callable[[Record], float]) -> Panel:
        return Panel(title, series(fixed, lambda run: (run.task, run.choice), value), x_label="cap")

    return section(
        "The cap on inner iterations", "Algorithm 2, given 100 outer iterations as in the paper.",
        ["task", "cap", "outer iterations", "inner iterations", "time, s"],
        rows(measured, lambda _, record: [record["iterations"], inner_iterations(record), number(seconds(record))]),
    ) + plot(Path(f"{stem}-cap.png"), [
        panel("Outer iterations", lambda record: float(record["iterations"])), panel("Time, s", seconds),
    ])


def group_report(measured: Measured, stem: Path) -> str:
    def busiest(record: Record) -> float:
        return float(max(record["statistics"]["group_cpu_time"]))

    def cells(run: Run, record: Record) -> list[object]:
        return [
            record["unknowns"] * run.groups // run.ranks, record["iterations"], number(seconds(record)),
            number(busiest(record)), max(record["statistics"]["group_iterations"]),
            number(spread(record, "group_iterations")), number(record["peak_mib"] / run.ranks),
        ]

    def panel(title: str, value: Callable[[Record], float]) -> Panel:
        lines = series(measured, lambda run: (f"ranks a group: {run.ranks // run.groups}", run.ranks), value)
        return Panel(title, lines, x_label="ranks")

    return section(
        "Groups against ranks a group",
        f"Algorithm 2 with {MANY_POLES} poles. CPU time includes the polling of a rank that waits within its group.",
        ["task", "groups x ranks", "rows a rank", "outer iterations", "time, s", "CPU time of the busiest group, s",
         "its inner iterations", "Ratio of iterations", "MiB a rank"],
        rows(measured, cells),
    ) + plot(Path(f"{stem}-groups.png"), [
        panel("Time, s", seconds), panel("CPU time of the busiest group, s", busiest),
    ])


STUDIES = {
    "filters": (filter_runs, filter_report),
    "variants": (variant_runs, variant_report),
    "cap": (cap_runs, cap_report),
    "groups": (group_runs, group_report),
}


def key(study: str, run: Run) -> str:
    return f"{study}/{run.task}/{run.choice}/{run.ranks} ranks"


def run_study(study: str, plan: Plan, driver: Driver, results: Results) -> None:
    for run in STUDIES[study][0](plan):
        pencil = f"-model {run.task.model} -resolution {run.task.resolution}"
        interval = results.interval(driver, pencil, run.task.modes)
        options = (
            f"{pencil} -eps_type slrf -eps_interval 0,{interval['upper']} -eps_slrf_npart {run.groups} "
            f"{run.options} {INNER_SOLVERS[plan.inner]}"
        )
        results.add(key(study, run), driver.run(options, run.ranks), interval)


def write_report(plan: Plan, results: Results, stem: Path) -> None:
    text = (
        "# The studies of the ParaSLRF paper\n\n"
        f"Measured on: {machines(results.runs.values())}. Inner solver: {plan.inner}. Up to {plan.ranks} ranks.\n"
    )
    if plan.ranks > (os.cpu_count() or 1):
        text += (
            "\nThere are more ranks than cores, so wall times and waiting show the sharing of cores as much as the "
            "method. Judge the balance by counted iterations and by each group's CPU time.\n"
        )
    for study, (runs, report) in STUDIES.items():
        measured = [(run, results.runs[key(study, run)]) for run in runs(plan) if key(study, run) in results.runs]
        text += report(measured, stem)
    stem.with_suffix(".md").write_text(text, encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="a Meson build directory")
    parser.add_argument("--full", action="store_true", help="the paper's sizes, with 20 and 100 modes")
    parser.add_argument("--inner", choices=INNER_SOLVERS, default="slrf", help="ours (the default) or the paper's")
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--modes", nargs="+", type=int, choices=MODES, default=MODES, help="with --full")
    parser.add_argument("--filters", nargs="+", choices=FILTERS, default=FILTERS, help="for the study of filters")
    parser.add_argument("--ranks", type=int, metavar="N", help="the default is 4, or the paper's 16 with --full")
    parser.add_argument("--time-limit", type=float, default=3600, metavar="S", help="for each run (%(default)s)")
    parser.add_argument("--output", type=Path, metavar="DIR", help="the default is BUILD/benchmarks/results")
    parser.add_argument("--report-only", action="store_true", help="run nothing, and rewrite the tables and the plots")
    arguments = parser.parse_args()
    ranks = (16 if arguments.full else 4) if arguments.ranks is None else arguments.ranks
    if ranks < 1 or arguments.time_limit <= 0:
        parser.error("--ranks and --time-limit must be positive")

    name = "paper" + ("-full" if arguments.full else "") + ("" if arguments.inner == "slrf" else f"-{arguments.inner}")
    stem = (arguments.output or arguments.build / "benchmarks" / "results") / name
    results = Results(stem.with_suffix(".json"))
    if not arguments.report_only:
        driver = Driver(arguments.build, arguments.time_limit)
        plan = Plan(arguments.models, arguments.full, ranks, arguments.inner, arguments.modes, arguments.filters)
        for study in arguments.studies:
            run_study(study, plan, driver, results)
    if not results.runs:
        sys.exit("There are no results to report")
    write_report(Plan(list(MODELS), arguments.full, ranks, arguments.inner), results, stem)
    print(f"Wrote {stem.with_suffix('.md')}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
