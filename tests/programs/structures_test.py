"""What an engineer asks of the programs beyond a list of modes, against closed forms and a published benchmark.

Usage: structures_test.py BUILD_FOLDER TEST_CLASS [LAUNCHER...]
"""

import fcntl
import math
import os
import re
import signal
import subprocess
import sys

from harness import TIME_LIMIT, ProgramTest, main, read_vtu


class Chains(ProgramTest):
    """On unit masses in a row between two walls, joined by unit springs. There are too many for the dense strategy."""

    MASSES = 300
    ANGLES = [k * math.pi / 301 for k in range(1, 301)]
    SPECTRUM = [2 - 2 * math.cos(angle) for angle in ANGLES]

    def write(self, name: str, diagonal: float, neighbour: float) -> None:
        lines = [f"{i} {i} {diagonal!r}\n" for i in range(1, self.MASSES + 1)]
        lines += [f"{i + 1} {i} {neighbour!r}\n" for i in range(1, self.MASSES)]
        (self.folder / name).write_text("".join(lines))

    def test_unstable_structure_gets_a_warning_whatever_the_request(self) -> None:
        preload = 1.5 * self.SPECTRUM[0]
        self.write("K", 2 - preload, -1)
        self.write("M", 1, 0)
        spectrum = [value - preload for value in self.SPECTRUM]
        band = [value for value in spectrum if 0 < value < (2 * math.pi * 0.02)**2]
        unstable = f"the structure is unstable: the eigenvalue {spectrum[0]:.6g}"
        self.assert_close(self.eigenvalues("slrf-solve -A K -B M -eps_nev 2", unstable), spectrum[:2])
        self.assert_close(self.eigenvalues("slrf-solve -A K -B M -hz 0,0.02", unstable), band)
        result = self.launch("slrf-solve -A K -B M -hz 0,0.02 -count")
        self.assertEqual(result.stdout, f"{len(band)} modes\n")
        self.assertIn("warning: the count leaves out 1 negative eigenvalue", result.stderr)

    def test_rigid_mode_that_rounding_makes_negative_is_no_instability(self) -> None:
        (self.folder / "K").write_text("1 1 0.333333333\n2 1 -0.333333334\n2 2 0.333333333\n")
        self.assert_close(self.eigenvalues("slrf-solve -A K"), [-1e-9, 2 / 3], tolerance=1e-5)
        # In a band that is narrow beside it, it counts as negative, and must not go missing in silence.
        self.assertEqual(self.eigenvalues("slrf-solve -A K -hz 0,1e-5", "the band leaves out 1 mode"), [])

    def test_load_factors_of_both_signs(self) -> None:
        # Sines are the eigenvectors of both matrices. The longest waves have the smallest factors, which are positive.
        self.write("K", 2, -1)
        self.write("G", -0.5, 0.5)
        factors = sorted(value / (math.cos(angle) - 0.5) for value, angle in zip(self.SPECTRUM, self.ANGLES))
        positive = [factor for factor in factors if factor > 0]
        result = self.launch("slrf-solve -A K -B G -buckling -eps_nev 3 -csv f.csv")
        self.assert_close([row["load_factor"] for row in self.read_csv("f.csv")], positive[:3])
        self.assertRegex(result.stdout, r"^ +mode +load factor +residual\n( +\S+ +\S+ +\S+\n){3}3 load factors\n$")
        self.assertNotIn("warning", result.stderr)
        result = self.launch("slrf-solve -A K -B G -buckling -reverse_load -eps_nev 1 -csv f.csv")
        self.assert_close([row["load_factor"] for row in self.read_csv("f.csv")], [-max(f for f in factors if f < 0)])
        self.assertIn(f"warning: the negative load factor {-positive[0]:.6g} is smaller in size", result.stderr)

    def test_modes_until_a_share_of_the_mass(self) -> None:
        # The effective mass of an odd mode is 2 cot^2(angle / 2) / (n + 1), and an even one has none.
        masses = [(k + 1) % 2 * 2 / math.tan(angle / 2)**2 / (self.MASSES + 1) for k, angle in enumerate(self.ANGLES)]
        needed = next(k for k in range(self.MASSES) if sum(masses[:k]) >= 0.98 * self.MASSES)
        self.assertGreater(needed, 10)
        # As Abaqus exports it, along y: the walls are nodes with a mass, which a penalty holds.
        nodes = range(self.MASSES + 2)
        stiffness = [f"{i},2, {i},2, {2 if 0 < i <= self.MASSES else 1e36}\n" for i in nodes]
        (self.folder / "K.mtx").write_text("".join(stiffness + [f"{i},2, {i - 1},2, -1\n" for i in nodes[1:]]))
        (self.folder / "M.mtx").write_text("".join(f"{i},2, {i},2, 1\n" for i in nodes))
        self.write("K", 2, -1)
        for matrices, axis in {"-A K.mtx -B M.mtx": "y", "-A K -block_size 1": "x"}.items():
            with self.subTest(matrices):
                found = self.eigenvalues(f"slrf-solve {matrices} -until_mass 0.98 -participation_csv p.csv")
                self.assert_close(found, self.SPECTRUM[:needed])
                rows = self.read_csv("p.csv")
                self.assert_close([row[f"effective_mass_{axis}"] for row in rows[::2]], masses[:needed:2], 1e-6)
                self.assert_close([rows[-1][f"running_share_{axis}"]], [sum(masses[:needed]) / self.MASSES])
                self.assertEqual(rows[-1]["running_share_z"], 0)

    def test_requests_that_cannot_be_honoured_are_refused(self) -> None:
        self.write("K", 2, -1)
        self.assert_refused("slrf-solve -A K -participation", "give -block_size N")
        self.assert_refused("slrf-solve -A K -hz 0,1 -count -csv e", "-csv does not go with -count")
        self.assert_refused("slrf-solve -A K -B K -buckling -eps_largest_real", "remove the other choice")


class Solids(ProgramTest):
    def setUp(self) -> None:
        super().setUp()
        self.require_tool("gmsh")

    def test_tapered_membrane_of_nafems(self) -> None:
        """FV32 of The Standard NAFEMS Benchmarks. A plane of symmetry keeps the solid in plane stress."""
        self.mesh("""
            Point(1) = {0, -2.5, 0}; Point(2) = {10, -0.5, 0}; Point(3) = {10, 0.5, 0}; Point(4) = {0, 2.5, 0};
            Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
            Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Extrude {0, 0, 0.025} {Surface {1}; Layers {1};}
            Physical Volume(1) = {1}; Physical Surface("middle") = {1};
            Physical Surface("root") = Surface In BoundingBox {-1, -3, -1, 0.01, 3, 1};
            Mesh.MeshSizeMin = 0.5; Mesh.MeshSizeMax = 0.5; Mesh.ElementOrder = 2; Mesh 3; Save "fv32.msh";""")
        found = self.eigenvalues("slrf-vibration -mesh fv32.msh -hold root:xy,middle:z -young 200e9 -poisson 0.3 "
                                 "-density 8000 -hz 0,420 -vtu m.vtu")
        hertz = [math.sqrt(value) / (2 * math.pi) for value in found]
        self.assert_close(hertz, [44.623, 130.03, 162.70, 246.05, 379.90, 391.44], tolerance=1e-3)
        grid = read_vtu(self.folder / "m.vtu")
        self.assertEqual({w for w, z in zip(grid["mode_003"][2::3], grid["points"][2::3]) if z == 0}, {0})

    def test_rod_of_two_materials(self) -> None:
        self.mesh("""
            Box(1) = {0, 0, 0, 1, 0.2, 0.2}; Box(2) = {1, 0, 0, 1, 0.2, 0.2}; Coherence;
            Physical Volume("steel") = {1}; Physical Volume("alu") = {2}; Physical Volume("rod") = {1, 2};
            Physical Surface("wall") = Surface In BoundingBox {-1, -1, -1, 0.01, 1, 1};
            Mesh.MeshSizeMin = 0.2; Mesh.MeshSizeMax = 0.2; Mesh.ElementOrder = 2; Mesh 3; Save "rod.msh";""")
        rod = "slrf-vibration -mesh rod.msh -hold wall:x,rod:yz -poisson 0"
        # Waves have the speed 1 in both, and the impedances are 3 and 1. So tan^2 w = 3, and the first mode is sin(w x)
        # in the steel and sqrt(3) cos(w (2 - x)) in the aluminium, with the effective mass 27 / pi^2 out of 4.
        found = self.eigenvalues(f"{rod} -young steel:3,alu:1 -density 1,steel:3 -until_mass 0.8 -participation_csv p")
        self.assert_close(found, [(math.pi / 3)**2, (2 * math.pi / 3)**2], tolerance=1e-4)
        self.assert_close([self.read_csv("p")[0]["running_share_x"]], [27 / math.pi**2 / 4], tolerance=1e-4)
        result = self.launch(f"{rod} -eps_interval 0,200 -count")
        self.assertEqual(result.stdout, f"{sum(21.5 * (k * math.pi / 4)**2 < 200 for k in range(1, 99, 2))} modes\n")
        self.assertRegex(result.stderr, r"warning: no -young is given")
        self.assertRegex(result.stderr, r"warning: .* \(steel\), .* \(alu\), .* all get one material")
        self.assert_refused(f"{rod} -density steel:7,85", "with decimal points")


class Interruption(ProgramTest):
    def interrupt(self, command: str, number: signal.Signals) -> tuple[int, str]:
        """Signals one rank once some modes have converged. Its monitor writes to a small pipe, which holds it back."""
        os.mkfifo(self.folder / "monitor")
        pipe = os.open(self.folder / "monitor", os.O_RDONLY | os.O_NONBLOCK)
        self.addCleanup(os.close, pipe)
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
        words = ["sh", "-c", 'echo $$ >> ranks; exec "$@"', "sh", *self.words_of(command)]
        with subprocess.Popen([*self.launcher, *words, "-eps_monitor_all", "ascii:monitor"], cwd=self.folder, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
            with open(self.folder / "monitor") as monitor:
                next(line for line in monitor if re.search(r"nconv=[1-9]", line))
                os.kill(int((self.folder / "ranks").read_text().split()[-1]), number)
                monitor.read()
            output = process.communicate(timeout=TIME_LIMIT)[0]
        return process.returncode, output

    def test_converged_modes_are_written_and_resumed_from(self) -> None:
        width, height, wanted = 30, 41, 150
        entries = [f"{i} {i} 4.0\n" for i in range(1, width * height + 1)]
        entries += [f"{i + 1} {i} -1\n" for i in range(1, width * height) if i % width]
        entries += [f"{i + width} {i} -1\n" for i in range(1, width * (height - 1) + 1)]
        (self.folder / "K").write_text("".join(entries))
        spectrum = sorted(4 - 2 * math.cos(i * math.pi / (width + 1)) - 2 * math.cos(j * math.pi / (height + 1))
                          for i in range(1, width + 1) for j in range(1, height + 1))
        number, vectors = (signal.SIGTERM, "v.petsc") if self.launcher else (signal.SIGINT, "v.mtx")
        solve = f"slrf-solve -A K -eps_nev {wanted}"
        in_small_steps = "-eps_slrf_strategy filter -eps_mpd 16"
        status, output = self.interrupt(f"{solve} {in_small_steps} -csv e -vectors {vectors}", number)
        self.assertEqual(status, 2, output)
        self.assertIn("incomplete: the solve was interrupted", output)
        saved = [row["eigenvalue"] for row in self.read_csv("e")]
        self.assertTrue(0 < len(saved) < wanted, output)
        self.assert_close(saved, [min(spectrum, key=lambda exact: abs(exact - value)) for value in saved])
        self.assert_close(self.eigenvalues(f"{solve} -initial_vectors {vectors}"), spectrum[:wanted])
        if not self.launcher:
            # The power method cannot find an eigenvalue at this end, unless it is handed the vector.
            power = f"slrf-solve -A K -eps_type power -eps_largest_magnitude -eps_nev 1 -eps_ncv {wanted}"
            self.assert_close(self.eigenvalues(f"{power} -eps_max_it 2 -eps_tol 1e-6 -initial_vectors {vectors}"),
                              saved[:1])


if __name__ == "__main__":
    sys.exit(main())
