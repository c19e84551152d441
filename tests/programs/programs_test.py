"""Runs slrf-vibration, slrf-solve and the minimal tutorial as a user would.

Usage: programs_test.py BUILD_FOLDER TEST_CLASS [LAUNCHER...]
"""

import array
import csv
import gzip
import math
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

SKIPPED = 77  # the exit status that Meson counts as a skip
TIME_LIMIT = 300
# A redundant factorization needs no package beyond PETSc, on any number of ranks.
KRYLOV_SCHUR = "-eps_type krylovschur -eps_target 0 -st_type sinvert -st_pc_type redundant -eps_tol 1e-10"


class ProgramTest(unittest.TestCase):
    programs = Path()
    launcher: list[str] = []

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def launch(self, command: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        name, *arguments = command.split()
        folder = "src/programs" if name.startswith("slrf-") else "tutorials"
        result = subprocess.run(
            [*self.launcher, str(self.programs / folder / name), *arguments],
            cwd=self.folder, capture_output=True, text=True, timeout=TIME_LIMIT)
        self.assertEqual(result.returncode, status, f"{command}\n{result.stdout}{result.stderr}")
        return result

    def eigenvalues(self, command: str) -> list[float]:
        """Those of the printed table, whose other columns are checked on the way."""
        result = self.launch(command)
        self.assertNotIn("warning", result.stderr)
        rows = [line.split() for line in result.stdout.splitlines() if re.match(r" +\d+ ", line)]
        self.assertRegex(result.stdout, rf"(?m)^{len(rows)} modes?$")
        for _, eigenvalue, hertz, residual in rows:
            self.assert_close([float(hertz)], [math.sqrt(max(float(eigenvalue), 0)) / (2 * math.pi)])
            self.assertLess(float(residual), 1e-6)
        return [float(row[1]) for row in rows]

    def assert_close(self, found: list[float], expected: list[float]) -> None:
        self.assertEqual(len(found), len(expected), f"{found} against {expected}")
        for value, wanted in zip(found, expected):
            self.assertAlmostEqual(value, wanted, delta=1e-7 * abs(wanted))

    def assert_refused(self, command: str, words: str) -> None:
        result = self.launch(command, status=1)
        messages = [line for line in result.stderr.splitlines() if ": error: " in line]
        self.assertEqual(len(messages), 1, result.stderr)
        self.assertIn(words, messages[0])
        self.assertNotIn("PETSC ERROR", result.stdout + result.stderr)


def read_vtu(path: Path) -> dict[str, list[float]]:
    xml, data = path.read_bytes().split(b'<AppendedData encoding="raw">\n_')
    codes = {"Float32": "f", "Float64": "d", "Int32": "i", "Int64": "q", "UInt8": "B"}
    arrays: dict[str, list[float]] = {}
    for element in ElementTree.fromstring(xml + b"</VTKFile>").iter("DataArray"):
        start = int(element.attrib["offset"]) + 8
        length = int.from_bytes(data[start - 8:start], sys.byteorder)
        arrays[element.attrib["Name"]] = list(array.array(codes[element.attrib["type"]], data[start:start + length]))
    return arrays


class Vibration(ProgramTest):
    def test_band_agrees_with_krylov_schur_and_the_saved_matrices(self) -> None:
        model = "slrf-vibration -model pyramid -resolution 6"
        reference = self.eigenvalues(f"{model} -eps_nev 13 {KRYLOV_SCHUR} -save_stiffness K -save_mass M")
        upper = (reference[11] + reference[12]) / 2
        self.assert_close(self.eigenvalues(f"{model} -hz 0,{math.sqrt(upper) / (2 * math.pi)}"), reference[:12])
        self.assert_close(self.eigenvalues(f"slrf-solve -A K -B M -eps_interval -inf,{upper}"), reference[:12])
        # Eigenvalues are proportional to E / rho.
        self.assert_close(self.eigenvalues(f"{model} -young 129 -density 2"), [3 * x for x in reference[:10]])

    def test_free_solid_has_six_rigid_modes(self) -> None:
        found = self.eigenvalues("slrf-vibration -model fish -resolution 1 -free -eps_nev 7")
        self.assertEqual([abs(value) < 1e-8 * found[6] for value in found], 6 * [True] + [False])

    def test_mode_shapes_are_the_eigenvectors_on_the_mesh(self) -> None:
        found = self.eigenvalues("slrf-vibration -model platform -resolution 2 -eps_nev 2 -vtu m.vtu -vectors v.mtx")
        grid = read_vtu(self.folder / "m.vtu")
        self.assert_close(grid["eigenvalue"], found)
        self.assertEqual(grid["offsets"][-1], len(grid["connectivity"]))
        self.assertEqual(len(grid["mode_002"]), len(grid["points"]))
        clamped = [flag for flag in grid["clamped"] for _ in range(3)]
        self.assertEqual({u for u, flag in zip(grid["mode_002"], clamped) if flag}, {0})
        shape = [u for u, flag in zip(grid["mode_002"], clamped) if not flag]
        lines = (self.folder / "v.mtx").read_text().splitlines()[2 + len(shape):]
        self.assertEqual(len(lines), len(shape))
        for u, line in zip(shape, lines):
            self.assertAlmostEqual(abs(u), math.hypot(*map(float, line.split())), delta=1e-5)

    def test_incomplete_answer_has_its_own_status(self) -> None:
        result = self.launch(f"slrf-vibration -model pyramid -resolution 4 {KRYLOV_SCHUR} -eps_ncv 12 -eps_max_it 1", 2)
        self.assertIn("(incomplete)", result.stdout)
        self.assertIn("DIVERGED_ITS", result.stderr)

    def test_mixed_options_and_a_missing_folder_are_refused(self) -> None:
        self.assert_refused("slrf-vibration -model bar -clamp 1", "-clamp does not go with -model")
        self.assert_refused("slrf-vibration -model bar -vtu absent/m.vtu", "Cannot write absent/m.vtu")


class Solve(ProgramTest):
    """On a string of linear finite elements, whose eigenvalues have a closed form."""

    ORDER = 60

    def setUp(self) -> None:
        super().setUp()
        (self.folder / "K.mtx").write_text(self.tridiagonal(2, -1))
        (self.folder / "M.gz").write_bytes(gzip.compress(self.tridiagonal(4, 1).encode()))
        self.cosines = [math.cos(k * math.pi / (self.ORDER + 1)) for k in range(1, self.ORDER + 1)]

    def tridiagonal(self, diagonal: int, neighbour: int) -> str:
        entries = [f"{i} {i} {diagonal}\n" for i in range(1, self.ORDER + 1)]
        entries += [f"{i + 1} {i} {neighbour}\n" for i in range(1, self.ORDER)]
        banner = "%%MatrixMarket matrix coordinate integer symmetric\n"
        return f"{banner}{self.ORDER} {self.ORDER} {len(entries)}\n" + "".join(entries)

    def test_generalized_problem_and_csv(self) -> None:
        expected = [value for value in ((1 - c) / (2 + c) for c in self.cosines) if 0.01 < value < 0.1]
        self.assert_close(self.eigenvalues("slrf-solve -A K.mtx -B M.gz -eps_interval 0.01,0.1 -csv e.csv"), expected)
        rows = csv.DictReader((self.folder / "e.csv").read_text().splitlines())
        self.assert_close([float(row["eigenvalue"]) for row in rows], expected)

    def test_standard_problem_in_a_region(self) -> None:
        found = self.eigenvalues("slrf-solve -A K.mtx -rg_type interval -rg_interval_endpoints 0,0.5")
        self.assert_close(found, [2 - 2 * c for c in self.cosines if 2 - 2 * c < 0.5])

    def test_empty_band_is_a_success(self) -> None:
        self.assertEqual(self.eigenvalues("slrf-solve -A K.mtx -eps_interval 0,1e-4"), [])

    def test_bad_files_are_refused(self) -> None:
        (self.folder / "one.mtx").write_text("%%MatrixMarket matrix array real general\n1 1\n1\n")
        (self.folder / "cut.mtx").write_text(self.tridiagonal(2, -1)[:-4])
        self.assert_refused("slrf-solve -A K.mtx -B one.mtx", "K.mtx has 60 rows and one.mtx has 1")
        self.assert_refused("slrf-solve -A cut.mtx", "cut.mtx:121: ")

    def test_minimal_tutorial(self) -> None:
        expected = [f"{2 - 2 * math.cos(k * math.pi / 201):.5f}" for k in range(1, 7)]
        self.assertEqual(re.findall(r"0\.\d{5}", self.launch("minimal").stdout), expected)


class CommandLine(ProgramTest):
    def test_help_is_short_and_its_options_are_documented(self) -> None:
        manual = (Path(__file__).parents[2] / "docs/programs.md").read_text()
        for program in ("slrf-vibration", "slrf-solve"):
            page = self.launch(f"{program} -help").stdout
            self.assertIn("Examples:", page)
            self.assertLess(page.count("\n"), 40)
            for option in re.findall(r"  (-\w+)", page):
                self.assertRegex(manual, f"`{option}[ `]")

    def test_spectrum_slicing_can_read_its_options(self) -> None:
        page = self.launch("slrf-solve -help -eps_type krylovschur -hz 0,1").stdout
        self.assertIn("-eps_krylovschur_partitions", page)

    def test_bad_options_get_one_line(self) -> None:
        for command, words in {
            "slrf-vibration": "Name a solid",
            "slrf-vibration -model bar -resolution 2.5": "-resolution needs a whole number",
            "slrf-vibration -model bar -resolution 1 -eps_type guess": "guess",
            "slrf-solve": "Name the matrices",
            "slrf-solve -A": "-A needs a value",
            "slrf-solve -A K -hz 5,1": "0 <= low < high",
            "slrf-solve -A K -hz 0,1 -eps_interval 0,1": "Give the band once",
            "slrf-solve -A K -eps_interval 0 1": "no space between them",
        }.items():
            with self.subTest(command):
                self.assert_refused(command, words)

    def test_misspelled_option_gets_a_warning(self) -> None:
        result = self.launch("slrf-vibration -model bar -resolution 1 -assemble_only -quiet -yung 3")
        self.assertIn("-yung had no effect", result.stderr)
        self.assertNotIn("Assembling", result.stderr)


class ConnectingRod(ProgramTest):
    def test_clamped_rod_agrees_with_krylov_schur(self) -> None:
        mesh = Path(os.environ.get("SLRF_PENCILS", "")) / "connecting_rod.msh"
        if not mesh.exists():
            self.skipTest("no connecting_rod.msh in $SLRF_PENCILS")
        (self.folder / "rod.msh").symlink_to(mesh.resolve())
        rod = "slrf-vibration -mesh rod.msh -clamp 362"
        reference = self.eigenvalues(f"{rod} -eps_nev 24 {KRYLOV_SCHUR}")
        self.assertGreater(reference[-1], 36.5)
        self.assert_close(self.eigenvalues(f"{rod} -eps_interval 0,36.5"), [x for x in reference if x < 36.5])


def main() -> int:
    ProgramTest.programs = Path(sys.argv[1]).resolve()
    ProgramTest.launcher = sys.argv[3:]
    result = unittest.main(argv=[sys.argv[0], sys.argv[2]], exit=False, verbosity=2).result
    if not result.wasSuccessful():
        return 1
    return SKIPPED if len(result.skipped) == result.testsRun else 0


if __name__ == "__main__":
    sys.exit(main())
