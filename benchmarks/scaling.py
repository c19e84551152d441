#!/usr/bin/env python3
"""Measures how time and memory change with the number of ranks, and writes scaling.md.

With --clock the ranks may share cores, the times are a model, and the file is scaling-model.md. The exit status is 1 if
an answer is wrong. Examples:
  scaling.py build --ranks 2 4 8 16
  scaling.py build --ranks 4 16 64 --studies filter --clock ./virtual_clock.so
"""

import argparse
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator

from cases import CASES
from jobs import Planner, command_line, count
from report import around_table, insert, marked, number, table
from runner import ACCEPTED_DIFFERENCE, Record, cores, difference
from solvers import SOLVERS
from tables import caption


@dataclass(frozen=True)
class Study:
    case: str
    solver: str
    baseline: str  # the solver on one rank that gives the unit of speed, and the eigenvalues to agree with
    fewest_ranks: int = 1


STUDIES = {
    "factor": Study("funnel", "factor", "factor"),
    "filter": Study("frustum-44", "filter", "filter"),
    "choice": Study("frustum-44", "slrf", "slrf"),
    "one-group": Study("frustum-44", "filter-npart1", "filter", 2),
    "paper-layout": Study("frustum-44", "paper-layout", "filter", 4),
    "many-modes": Study("funnel-1000-modes", "slrf", "slrf"),
}
HEADINGS = (
    "model", "unknowns", "modes", "solver", "ranks", "groups", "time, s", "speed over one rank", "largest rank, MiB",
    "difference",
)
MODEL_NOTE = (
    "**These times are a model, not measurements.** The ranks shared the cores, and a virtual clock estimated the time "
    "with a core for each.\n\n"
)


def table_name(arguments: argparse.Namespace) -> str:
    return "scaling-model" if arguments.clock else "scaling"


def key(arguments: argparse.Namespace, case: str, solver: str, ranks: int) -> str:
    return f"{table_name(arguments)}/{case}/{solver}/{ranks}"


def points(arguments: argparse.Namespace) -> Iterator[tuple[Study, int]]:
    for study in (STUDIES[name] for name in arguments.studies):
        yield from ((study, ranks) for ranks in sorted({1, *arguments.ranks}) if ranks >= study.fewest_ranks)


def measure(planner: Planner) -> None:
    arguments = planner.arguments
    runs = [
        run for study, ranks in points(arguments)
        for run in ((study.case, study.baseline, 1), (study.case, study.solver, ranks))
    ]
    planner.run([
        replace(
            planner.job(key(arguments, case, solver, ranks), CASES[case], solver, arguments.build),
            ranks=ranks, clock=arguments.clock,
        )
        for case, solver, ranks in dict.fromkeys(runs)
    ])


def complaint(record: Record, baseline: Record) -> str:
    if record["defect"] or difference(record, baseline) <= ACCEPTED_DIFFERENCE:
        return str(record["defect"])
    return "differs from one rank" if "eigenvalues" in baseline else "no answer on one rank"


def cells(study: Study, record: Record, baseline: Record) -> list[object]:
    case = CASES[study.case]
    labels = [case.source.name, f"{record['unknowns']:,}" if "unknowns" in record else "-", record["interval"]["count"]]
    labels += [SOLVERS[study.solver].title, record["ranks"]]
    if fault := complaint(record, baseline):
        return [*labels, "-", "-", "-", "-", fault]
    return [
        *labels, len(record["statistics"]["group_time"]), number(record["seconds"]),
        number(baseline["seconds"] / record["seconds"]), number(record["peak_mib_largest_rank"]),
        f"{difference(record, baseline):.0e}",
    ]


def clock_library(word: str) -> Path:
    path = Path(word).resolve()
    if not path.is_file() or b"MPI_Wtime\0" not in path.read_bytes():
        raise argparse.ArgumentTypeError(f"{word} is no library that has MPI_Wtime")
    if set(str(path)) & set(" :"):
        raise argparse.ArgumentTypeError(f"{path} cannot be preloaded, as its path has a space or a colon")
    return path


def parse() -> argparse.Namespace:
    powers = [2**exponent for exponent in range(cores().bit_length())]
    parser = command_line(__doc__, time_limit=3600)
    parser.add_argument(
        "--ranks", nargs="+", type=count, default=powers, metavar="N",
        help="besides 1; the default is the powers of two up to the number of cores",
    )
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--clock", type=clock_library, metavar="LIBRARY", help="replaces MPI_Wtime by a virtual clock")
    arguments = parser.parse_args()
    if max(arguments.ranks) > cores() and not arguments.clock and not arguments.report_only:
        parser.error(f"{max(arguments.ranks)} ranks would share the {cores()} cores here: use fewer, or a --clock")
    if not list(points(arguments)):
        fewest = min(STUDIES[name].fewest_ranks for name in arguments.studies)
        parser.error(f"these studies need at least {fewest} ranks")
    return arguments


def main() -> int:
    arguments = parse()
    name = table_name(arguments)
    if arguments.page:
        around_table(arguments.page, name)
    planner = Planner(arguments)
    if not arguments.report_only:
        measure(planner)

    # The table has all that has been run, so that studies can be run one by one, each on its own numbers of ranks.
    runs = planner.results.runs
    rows = [
        (study, runs[run], runs.get(key(arguments, study.case, study.baseline, 1), {}))
        for study in STUDIES.values()
        for ranks in sorted({record["ranks"] for record in runs.values()})
        if (run := key(arguments, study.case, study.solver, ranks)) in runs
    ]
    if not rows:
        sys.exit("There are no results to report")
    text = (MODEL_NOTE if arguments.clock else "") + table(HEADINGS, (cells(*row) for row in rows))
    text += caption([record for _, record, _ in rows])
    planner.path(name, ".md").write_text(f"# Scaling\n\n{marked(name, text)}\n", encoding="utf-8")
    print(f"\n{text}\nWrote {planner.path(name, '.md')}")
    if arguments.page:
        insert(arguments.page, name, text)
    return 1 if any(complaint(record, baseline) for _, record, baseline in rows) else 0


if __name__ == "__main__":
    sys.exit(main())
