#!/usr/bin/env python3
"""Runs EPSSLRF with its defaults beside SLEPc's other solvers, and writes compare.md, compare.png and compare.json.

Results are merged into those of earlier runs, so any part can be run again. Examples:
  compare.py build --cases frustum-22 --solvers slrf cholmod --repeats 3
  compare.py build --complex-build build-complex --rod connecting_rod.msh --structures models
"""

import argparse
import itertools
import math
import shlex
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

from report import Panel, Series, number, percent, plot, section
from runner import Driver, Record, Results, defect, interval_with, shift_invert

# EPSSLRF gets only the interval, and the peers get the count as well. Around a target, all get the count.
OURS = "-eps_type slrf {request}"
FILTER = f"{OURS} -eps_slrf_allow_factorization 0"
# The peers' settings are the fastest of those tried on frustum-12. LOBPCG does best with one block that holds all
# modes, and BoomerAMG with the coarsening that suits 3D.
LOBPCG = (
    "-eps_type lobpcg -eps_nev {count} -eps_smallest_real -eps_lobpcg_blocksize {block} -eps_max_it 10000 "
    "-st_ksp_type preonly"
)
BOOMERAMG = "-st_pc_type hypre" + "".join(
    f" -st_pc_hypre_boomeramg_{setting}"
    for setting in ("coarsen_type HMIS", "interp_type ext+i", "P_max 4", "strong_threshold 0.5", "no_CF")
)
CISS = (
    "-eps_type ciss -rg_type interval -rg_interval_endpoints 0,{upper} -eps_ciss_integration_points 16 "
    "-eps_ciss_blocksize 32 -eps_ciss_maxblocksize 64 -eps_ciss_usest 0 -eps_ciss_ksp_type preonly "
    "-eps_ciss_pc_type cholesky -eps_ciss_pc_factor_mat_solver_type mumps"
)
MUMPS = "-st_type sinvert -st_ksp_type preonly -st_pc_type cholesky -st_pc_factor_mat_solver_type mumps"


@dataclass(frozen=True)
class Solver:
    title: str
    options: str


SOLVERS = {
    "slrf": Solver("EPSSLRF", OURS),
    "filter": Solver("EPSSLRF, filter", FILTER),
    "factor": Solver("EPSSLRF, factor", f"{OURS} -eps_slrf_strategy factor"),
    "slrf-hypre": Solver("EPSSLRF, hierarchy from BoomerAMG", f"{OURS} -eps_slrf_hierarchy hypre"),
    "slrf-npart2": Solver("EPSSLRF, 2 groups", f"{OURS} -eps_slrf_npart 2"),
    "filter-npart2": Solver("EPSSLRF, filter, 2 groups", f"{FILTER} -eps_slrf_npart 2"),
    "cholmod": Solver("Krylov-Schur + CHOLMOD", shift_invert("cholmod", "{target}")),
    "mumps": Solver("Krylov-Schur + MUMPS", shift_invert("mumps", "{target}")),
    "slicing": Solver(
        "spectrum slicing + MUMPS", f"-eps_type krylovschur -eps_interval 0,{{upper}} {MUMPS} -st_mat_mumps_icntl_13 1"
    ),
    "lobpcg-gamg": Solver("LOBPCG + GAMG", f"{LOBPCG} -st_pc_type gamg"),
    "lobpcg-hypre": Solver("LOBPCG + BoomerAMG", f"{LOBPCG} {BOOMERAMG}"),
    "ciss": Solver("CISS + MUMPS", CISS),
    "paper": Solver(
        "the paper's configuration",
        f"{OURS} -eps_slrf_variant enhanced -eps_slrf_ksp_type gcr -eps_slrf_pc_type gamg -eps_slrf_ksp_max_it 13",
    ),
}
PEERS = ("cholmod", "mumps", "slicing", "lobpcg-gamg", "lobpcg-hypre", "ciss", "paper")
STRATEGIES = ("slrf", "filter", "factor")


@dataclass(frozen=True)
class Case:
    pencil: str  # options of slrf-bench
    solvers: tuple[str, ...] = (*STRATEGIES, "cholmod")
    peer: str = "cholmod"
    modes: int = 100
    upper: float | None = None  # the end of an interval that is known to hold just these modes
    target: float = 0  # the shift of the peers; if it is positive, the modes are those nearest it
    ranks: int = 1
    complex_build: bool = False
    derived_from: str | None = None  # the case with the same pencil on one rank


def frustum(resolution: int) -> str:
    return f"-model pyramid -resolution {resolution}"


def structure(name: str) -> str:
    return f"-A {{structures}}/{name}/A.petsc -B {{structures}}/{name}/B.petsc"


LAPLACIAN_POINTS = 50
CASES = {
    "tower": Case(structure("tower"), upper=6530),
    "hull": Case(structure("hull"), upper=98400),
    "membrane": Case(structure("membrane"), upper=1869),
    "housing": Case(structure("housing"), upper=1.618e9, target=-1e5),
    "mount": Case(structure("mount"), upper=3e6),
    "dam": Case(structure("dam"), upper=343700),
    "block": Case(structure("block"), upper=1.331e10),
    "block_large": Case(structure("block_large"), upper=1.327e10),
    "hull_small": Case(structure("hull_small"), upper=100340),
    "hull_small-1000-modes": Case(structure("hull_small"), ("slrf", "slicing"), "slicing", modes=1000, upper=3.955e6),
    "dam_small-interior": Case(structure("dam_small"), ("slrf", "mumps"), "mumps", target=2e6),
    "hull-2-ranks": Case(
        structure("hull"), ("slrf", "slrf-npart2", "mumps"), "mumps", upper=98400, ranks=2, derived_from="hull"
    ),
    "plate": Case("-model plate", upper=1856),
    "rod": Case("-mesh {mesh} -clamp {clamp} -refine 2", upper=292.07),
    "frustum-12": Case(frustum(12), upper=3000),
    "frustum-22": Case(frustum(22), (*STRATEGIES, "slrf-hypre", *PEERS), upper=2600),
    "frustum-44": Case(frustum(44), upper=2460),
    "frustum-70": Case(frustum(70), ("slrf",), upper=2440),
    "frustum-22-20-modes": Case(frustum(22), modes=20),
    "frustum-22-500-modes": Case(frustum(22), (*STRATEGIES, "cholmod", "slicing"), modes=500),
    "frustum-22-complex": Case(frustum(22), upper=2600, complex_build=True),
    "frustum-44-2-ranks": Case(
        frustum(44), ("filter", "filter-npart2"), upper=2460, ranks=2, derived_from="frustum-44"
    ),
    "platform": Case("-model platform"),
    "fish": Case("-model fish"),
    "laplacian": Case(f"-laplacian {LAPLACIAN_POINTS}"),
}
# CHOLMOD runs on one rank, so only these compare with it.
SERIAL_CASES = [name for name, case in CASES.items() if case.ranks == 1]


def laplacian_eigenvalues() -> list[float]:
    """From the closed form, since Krylov-Schur can miss copies of a multiple eigenvalue."""
    line = [2 - 2 * math.cos(math.pi * k / (LAPLACIAN_POINTS + 1)) for k in range(1, LAPLACIAN_POINTS + 1)]
    return sorted(sum(terms) for terms in itertools.product(line, repeat=3))


@dataclass
class Job:
    key: str
    driver: Driver
    options: str
    ranks: int
    interval: Record
    records: list[Record] = field(default_factory=list)

    def failed(self) -> bool:
        return bool(self.records and defect(self.records[-1], self.interval))

    def repeat(self) -> Record:
        """Runs once more, and returns the fastest run so far, or this one if it is no solution."""
        self.records.append(self.driver.run(self.options, self.ranks))
        if self.failed():
            return self.records[-1]
        seconds = [float(record["seconds"]) for record in self.records]
        return self.records[seconds.index(min(seconds))] | {"all_seconds": seconds}


def chosen_solvers(case: Case, arguments: argparse.Namespace) -> list[str]:
    if arguments.cases and arguments.solvers:
        return list(arguments.solvers)
    return [name for name in case.solvers if not arguments.solvers or name in arguments.solvers]


def planned_jobs(arguments: argparse.Namespace, results: Results) -> Iterator[Job]:
    drivers: dict[Path, Driver] = {}
    for name in arguments.cases or CASES:
        case = CASES[name]
        solvers = chosen_solvers(case, arguments)
        build = arguments.complex_build if case.complex_build else arguments.build
        if not solvers:
            continue
        needs = {
            "--complex-build": build is None,
            "--rod": "{mesh}" in case.pencil and arguments.rod is None,
            "--structures": "{structures}" in case.pencil and arguments.structures is None,
        }
        if any(needs.values()):
            print(f"{name}: skipped, as it needs {max(needs, key=needs.__getitem__)}")
            continue
        if build not in drivers:
            drivers[build] = Driver(build, arguments.time_limit)
        pencil = "-no_hints " + case.pencil.format(
            mesh=shlex.quote(str(arguments.rod)), clamp=arguments.rod_clamp,
            structures=shlex.quote(str(arguments.structures)),
        )
        interval: Record
        if case.target > 0:
            interval = {"count": case.modes}
        elif case.upper is not None:
            interval = {"upper": case.upper, "count": case.modes}
        elif name == "laplacian":
            interval = interval_with(case.modes, laplacian_eigenvalues())
        else:
            interval = results.interval(drivers[build], pencil, case.modes)
        request = f"-eps_nev {case.modes} -eps_target {case.target}"
        if "upper" in interval:
            request = f"-eps_interval 0,{interval['upper']}"
            pencil += f" -count_up_to {interval['upper']}"
        for solver in solvers:
            options = f"{pencil} " + SOLVERS[solver].options.format(
                **interval, request=request, target=case.target, block=interval["count"] * 11 // 10
            )
            yield Job(f"{name}/{solver}", drivers[build], options, case.ranks, interval)


def run_cases(arguments: argparse.Namespace, results: Results) -> None:
    """The solvers take turns, so that a slow spell of the machine does not fall on all repeats of one."""
    jobs = list(planned_jobs(arguments, results))
    for _ in range(arguments.repeats):
        for job in jobs:
            if not job.failed():
                results.add(job.key, job.repeat(), job.interval)


def solution(results: Results, case: str | None, solver: str) -> Record | None:
    record = results.runs.get(f"{case}/{solver}")
    return record if record and not record["defect"] else None


def baseline(results: Results, case: str) -> Record | None:
    return solution(results, case, CASES[case].peer)


def quotient(above: Record | None, below: Record | None, figure: str) -> float | None:
    return above[figure] / below[figure] if above and below else None


def headline_rows(results: Results, solver: str) -> Iterator[list[object]]:
    for case in SERIAL_CASES:
        record = results.runs.get(f"{case}/{solver}")
        if record and record["defect"]:
            yield [case, record.get("unknowns", "-"), record["interval"]["count"], record["defect"]]
        elif record:
            peer = baseline(results, case)
            yield [
                case, f"{record['unknowns']:,}", record["count"], record["strategy"], number(record["seconds"]),
                number(peer["seconds"] if peer else None), number(quotient(peer, record, "seconds")),
                number(record["peak_mib"]), number(quotient(record, peer, "peak_mib")),
            ]


def choice_rows(results: Results) -> Iterator[list[object]]:
    for case in SERIAL_CASES:
        chosen, *forced = (solution(results, case, solver) for solver in STRATEGIES)
        times = [record["seconds"] if record else None for record in forced]
        if chosen and any(times):
            best = min(seconds for seconds in times if seconds)
            yield [case, chosen["strategy"], *map(number, (chosen["seconds"], *times, chosen["seconds"] / best))]


def share_rows(results: Results) -> Iterator[list[object]]:
    for case in CASES:
        if record := solution(results, case, "slrf"):
            figures = record["statistics"]
            yield [
                case, record["iterations"], number(sum(figures["inner_iterations"]) / record["count"]),
                *(percent(figures[f"{part}_share"]) for part in ("setup", "inner", "dense")),
                number(1e6 * record["seconds"] / record["unknowns"]),
                number(1024 * record["peak_mib"] / record["unknowns"]),
            ]


def derived_rows(results: Results) -> Iterator[list[object]]:
    for (name, case), solver in itertools.product(CASES.items(), SOLVERS):
        record = solution(results, name, solver)
        plain = solution(results, case.derived_from, solver.removesuffix("-npart2"))
        if record and plain:
            yield [name, SOLVERS[solver].title, number(record["seconds"]), number(quotient(plain, record, "seconds"))]


def case_section(results: Results, case: str) -> str:
    rows: list[list[object]] = []
    text = ""
    for name, solver in SOLVERS.items():
        record = results.runs.get(f"{case}/{name}")
        if record and "failure" in record:
            rows.append([solver.title, "-", "-", "-", "-", "-", record["failure"]])
        elif record:
            text = (
                f"{record['unknowns']:,} unknowns, {record['interval']['count']} modes, "
                f"SLEPc {record['slepc']}, ranks: {record['ranks']}."
            )
            residual = "-" if record["residual"] is None else f"{record['residual']:.0e}"
            rows.append([
                solver.title, number(record["seconds"]), number(record["peak_mib"]), record["count"], residual,
                record["iterations"], record["defect"],
            ])
    return section(case, text, ["solver", "time, s", "peak, MiB", "modes", "residual", "iterations", "defect"], rows)


def panels(results: Results) -> list[Panel]:
    speed: Series = {"": {}}
    memory: Series = {"": {}}
    for case in SERIAL_CASES:
        ours, peer = solution(results, case, "slrf"), baseline(results, case)
        if ours and peer:
            speed[""][case] = peer["seconds"] / ours["seconds"]
            memory[""][case] = ours["peak_mib"] / peer["peak_mib"]
    return [Panel("Speed relative to the peer", speed, level=1), Panel("Memory relative to the peer", memory, level=1)]


def write_report(results: Results, folder: Path) -> None:
    headings = ["case", "unknowns", "modes", "strategy", "time, s", "peer's time, s", "speed", "peak, MiB", "memory"]
    parts = [
        "# EPSSLRF beside SLEPc's other solvers\n\n"
        f"Measured on: {results.machines()}. One thread a rank. Times cover the creation and set-up of the solver and "
        "`EPSSolve`, and are the fastest of the repeats. Memory is the peak resident size, matrices included, summed "
        "over the ranks. The residual is the largest ‖Ax − θBx‖ / (θ ‖Bx‖).\n",
        section(
            "Against the peer", "A speed above 1 and a memory ratio below 1 are wins.", headings,
            headline_rows(results, "slrf"),
        ),
        section("The filter against the peer", "", headings, headline_rows(results, "filter")),
        section(
            "The automatic choice", "The last column is its time over that of the better strategy.",
            ["case", "choice", "auto, s", "filter, s", "factor, s", "ratio"], choice_rows(results),
        ),
        plot(folder / "compare.png", panels(results)),
        section(
            "Where the time goes", "",
            ["case", "outer iterations", "inner iterations a mode", "set-up", "inner solves", "dense work",
             "µs an unknown", "KiB an unknown"],
            share_rows(results),
        ),
        section(
            "More ranks", "The speed is relative to the same solver on one rank.",
            ["case", "solver", "time, s", "speed"], derived_rows(results),
        ),
        *(case_section(results, case) for case in CASES),
    ]
    (folder / "compare.md").write_text("".join(parts), encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="a Meson build directory with real scalars")
    parser.add_argument("--complex-build", type=Path, metavar="DIR", help="one with complex scalars")
    parser.add_argument("--rod", type=Path, metavar="MESH", help="the Gmsh mesh of the connecting rod")
    parser.add_argument("--rod-clamp", type=int, default=362, metavar="TAG", help="its clamped faces (%(default)s)")
    parser.add_argument("--structures", type=Path, metavar="DIR", help="holds CASE/A.petsc and CASE/B.petsc")
    parser.add_argument("--cases", nargs="+", choices=CASES, metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, metavar="SOLVER", help=f"of {', '.join(SOLVERS)}")
    parser.add_argument("--time-limit", type=float, default=900, metavar="S", help="for each run (%(default)s)")
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="the fastest counts (%(default)s)")
    parser.add_argument("--output", type=Path, metavar="DIR", help="the default is BUILD/benchmarks/results")
    parser.add_argument("--report-only", action="store_true", help="run nothing, and rewrite the tables and the plot")
    arguments = parser.parse_args()
    if arguments.repeats < 1 or arguments.time_limit <= 0:
        parser.error("--repeats and --time-limit must be positive")

    folder = arguments.output or arguments.build / "benchmarks" / "results"
    results = Results(folder / "compare.json")
    if not arguments.report_only:
        run_cases(arguments, results)
    if not results.runs:
        sys.exit("There are no results to report")
    write_report(results, folder)
    print(f"Wrote {folder / 'compare.md'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
