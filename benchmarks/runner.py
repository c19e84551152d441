"""Builds and launches slrf-bench, and keeps its records."""

import json
import os
import platform
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

# The line that slrf-bench prints, with the command that was run; or only that and a "failure".
Record = dict[str, Any]

# Every solver is asked for 1e-8 by its own test; this is what the common measure may then reach.
ACCEPTED_RESIDUAL = 1e-6
# Eigenvalues closer than this, relatively, are not separated by the end of an interval.
CLEAR_GAP = 5e-4
# Eigenvalues computed beyond those wanted, so that a gap is among them.
SPARE_MODES = 12


def shift_invert(package: str, target: str = "0") -> str:
    """The options of Krylov-Schur on a Cholesky factorization, with a place for the count."""
    ordering = " -st_pc_factor_mat_ordering_type external" if package == "cholmod" else ""
    return (
        f"-eps_type krylovschur -eps_nev {{count}} -eps_target {target} -st_type sinvert -st_ksp_type preonly "
        f"-st_pc_type cholesky -st_pc_factor_mat_solver_type {package}{ordering}"
    )


def launch_environment() -> dict[str, str]:
    """One thread a rank. Launchers share no flags, so Open MPI gets variables, which the others ignore."""
    defaults = {
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    }
    if os.geteuid() == 0:
        defaults |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    return {**defaults, **os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "OMP_THREAD_LIMIT": "1"}


def processor_fact(name: str) -> str:
    """A field of /proc/cpuinfo, or nothing."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(name)), "")


def blas_kernels(errors: str) -> str:
    """The name that OpenBLAS prints under OPENBLAS_VERBOSE=2, or nothing."""
    return next((line.removeprefix("Core: ") for line in errors.splitlines() if line.startswith("Core: ")), "")


def with_fitting_blas(environment: dict[str, str], program: Path) -> dict[str, str]:
    """A preset kernel would slow the factorizations, and so would OpenBLAS's SSE3 on a processor newer than itself."""
    presets = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    environment = {name: value for name, value in environment.items() if name not in presets}
    environment["OPENBLAS_VERBOSE"] = "2"
    probe = subprocess.run([str(program), "-help", "intro"], env=environment, capture_output=True, text=True)
    if blas_kernels(probe.stderr) == "Prescott":
        for flag, kernels in (("avx512vl", "SkylakeX"), ("avx2", "Haswell")):
            if flag in processor_fact("flags").split():
                return {"OPENBLAS_CORETYPE": kernels} | environment
    return environment


def cause_of_failure(errors: str, status: int) -> str:
    """The message of a PETSc error, which is the line after its banner."""
    lines = [line.partition("PETSC ERROR: ")[2] for line in errors.splitlines() if "PETSC ERROR: " in line]
    return next((line for line in lines if line.strip("- ") and not line.startswith("---")), f"exit status {status}")


class Driver:
    """The slrf-bench of one Meson build directory."""

    def __init__(self, build: Path, time_limit: float) -> None:
        launcher = build / "benchmarks" / "mpiexec.txt"
        if not launcher.exists():
            sys.exit(f"{build} is not a build directory of this project: make one with 'meson setup {build}'")
        if subprocess.run(["meson", "compile", "-C", str(build), "slrf-bench"], stdout=sys.stderr).returncode:
            sys.exit("slrf-bench did not compile")
        self.launcher = shlex.split(launcher.read_text())
        self.program = build.resolve() / "benchmarks" / "slrf-bench"
        self.environment = with_fitting_blas(launch_environment(), self.program)
        self.time_limit = time_limit

    def run(self, options: str, ranks: int = 1) -> Record:
        command = [*self.launcher, "-n", str(ranks), str(self.program), *shlex.split(options)]
        record: Record = {"options": options, "ranks": ranks}
        with subprocess.Popen(
            command, env=self.environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, text=True, errors="replace",
        ) as process:
            try:
                output, errors = process.communicate(timeout=self.time_limit)
            except subprocess.TimeoutExpired:
                # Unlike a kill, this lets the launcher end its ranks.
                process.terminate()
                process.communicate()
                return record | {"failure": f"over {self.time_limit:g} s"}
        lines = [line for line in output.splitlines() if line.startswith("{")]
        if process.returncode or not lines:
            return record | {"failure": cause_of_failure(errors, process.returncode)}
        measured: Record = json.loads(lines[-1])
        return record | measured | {"blas": blas_kernels(errors)}

    def lowest_eigenvalues(self, pencil: str, modes: int) -> list[float]:
        """By Krylov-Schur, on the best factorization that this PETSc has."""
        for package in ("cholmod", "mumps", "petsc"):
            record = self.run(f"{pencil} {shift_invert(package).format(count=modes)}")
            if record.get("count", 0) >= modes:
                return list(record["eigenvalues"][:modes])
        sys.exit(f"Krylov-Schur did not find {modes} eigenvalues for {pencil}: {record.get('failure', 'too few')}")


def interval_with(modes: int, eigenvalues: list[float]) -> Record:
    """The interval from 0 to the first clear gap that has at least so many eigenvalues under it."""
    for count in range(modes, len(eigenvalues)):
        inside, outside = eigenvalues[count - 1], eigenvalues[count]
        if outside - inside > CLEAR_GAP * outside:
            return {"upper": float(f"{(inside + outside) / 2:.6g}"), "count": count}
    sys.exit(f"There is no gap in the spectrum after mode {modes}")


def defect(record: Record, interval: Record) -> str:
    """Why a run does not count as a solution, or nothing."""
    if "failure" in record:
        return str(record["failure"])
    count = interval["count"]
    if record["count"] < count or (record["count"] > count and "upper" in interval):
        return f"{record['count']} of {count} modes"
    if record["residual"] is None or record["residual"] > ACCEPTED_RESIDUAL:
        return "inaccurate"
    return "" if record["reason"].startswith("CONVERGED") else str(record["reason"])


def describe_machine() -> str:
    processor = processor_fact("model name") or platform.machine()
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") / 2**30
    return f"{processor}, {os.cpu_count()} cores, {gibibytes:.0f} GiB"


class Results:
    """A JSON file of intervals and runs. It is saved after every change, so that any part can be run again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        stored = json.loads(path.read_text()) if path.exists() else {}
        self.intervals: dict[str, Record] = stored.get("intervals", {})
        self.runs: dict[str, Record] = stored.get("runs", {})

    def interval(self, driver: Driver, pencil: str, modes: int) -> Record:
        key = f"{pencil}, {modes} modes"
        if key not in self.intervals:
            self.intervals[key] = interval_with(modes, driver.lowest_eigenvalues(pencil, modes + SPARE_MODES))
            self.save()
        return self.intervals[key]

    def add(self, key: str, record: Record, interval: Record) -> None:
        record = {name: value for name, value in record.items() if name != "eigenvalues"}
        record |= {"interval": interval, "defect": defect(record, interval), "machine": describe_machine()}
        self.runs[key] = record
        self.save()
        print(f"{key}: {record['defect'] or format(record['seconds'], '.2f') + ' s'}", flush=True)

    def machines(self) -> str:
        machines = {record["machine"] for record in self.runs.values()}
        kernels = {f"OpenBLAS's {record['blas']} kernels" for record in self.runs.values() if record.get("blas")}
        return "; ".join(sorted(machines) + sorted(kernels))

    def save(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".tmp")
        draft.write_text(json.dumps({"intervals": self.intervals, "runs": self.runs}, indent=1) + "\n")
        draft.replace(self.path)
