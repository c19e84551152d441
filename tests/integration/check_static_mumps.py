"""A PETSc whose MUMPS is static archives keeps it, and one whose MUMPS does not link is warned of."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

SKIPPED = 77


def set_up(source: str, petsc: Path, slepc: str, folder: Path, libraries: str) -> str:
    """Sets up the project on a copy of PETSc's description that has other libraries for MUMPS."""
    for name in ("lib/pkgconfig/petsc.pc", "lib/petsc/conf/petscvariables"):
        (folder / name).parent.mkdir(parents=True)
    description = (petsc / "lib/pkgconfig/petsc.pc").read_text().replace("${prefix}", str(petsc))
    for name in ("petsc.pc", "PETSc.pc"):  # SLEPc's own description requires the second
        (folder / "lib/pkgconfig" / name).write_text(re.sub(r"(?m)^prefix=.*", f"prefix={folder}", description))
    variables = (petsc / "lib/petsc/conf/petscvariables").read_text()
    shared = re.findall(r"(?m)^MUMPS_LIB = (.*)", variables)[0]
    (folder / "lib/petsc/conf/petscvariables").write_text(variables.replace(shared, libraries))
    result = subprocess.run(["meson", "setup", "-Dtests=disabled", str(folder / "build"), source], check=True,
                            env={**os.environ, "PETSC_DIR": str(folder), "PETSC_ARCH": "", "SLEPC_DIR": slepc},
                            stdout=subprocess.PIPE, text=True)
    print(result.stdout)
    return result.stdout


def main(source: str, petsc: str, slepc: str, compiler: str) -> int:
    archives = [subprocess.check_output([compiler, f"-print-file-name=lib{name}.a"], text=True).strip()
                for name in ("dmumps", "zmumps", "mumps_common", "pord")]
    if not all(map(os.path.isabs, archives)):
        print("MUMPS has no static archives here")
        return SKIPPED
    with tempfile.TemporaryDirectory() as folder:
        static = set_up(source, Path(petsc), slepc, Path(folder, "static"), " ".join(archives))
        assert re.search(r"sparse direct solvers *:.*MUMPS", static) and "WARNING" not in static
        broken = set_up(source, Path(petsc), slepc, Path(folder, "broken"), "-lno-such-mumps")
        assert "WARNING: PETSc has MUMPS, but it does not link" in broken
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
