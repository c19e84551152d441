"""Runs slrf-vibration, slrf-solve and the minimal tutorial as a user would.

Usage: programs_test.py BUILD_FOLDER TEST_CLASS [LAUNCHER...]
"""

import csv
import gzip
import math
import os
import re
import sys
from pathlib import Path

from harness import ProgramTest, main, read_vtu

# A redundant factorization needs no package beyond PETSc, on any number of ranks.
KRYLOV_SCHUR = "-eps_type krylovschur -eps_target 0 -st_type sinvert -st_pc_type redundant -eps_tol 1e-10"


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

    def test_quadratic_cantilever_has_the_frequencies_and_effective_masses_of_a_beam(self) -> None:
        bar = "slrf-vibration -model bar -resolution 1 -poisson 0 -young 12 -density 2 -eps_nev 4"
        found = self.eigenvalues(f"{bar} -order 2 -participation_csv p.csv")
        # Euler and Bernoulli: lambda = k^4 E h^2 / (12 rho), where cos k cosh k = -1. Shear lowers it a little.
        roots = (1.8751041, 4.6940911)
        self.assert_close(found, [k**4 * h**2 / 2 for k in roots for h in (0.02, 0.025)], tolerance=0.01)
        # The effective share of mode k is (2 s / k)^2, with s = (sinh k - sin k) / (cosh k + cos k).
        shares = [(2 * (math.sinh(k) - math.sin(k)) / (math.cosh(k) + math.cos(k)) / k)**2 for k in roots]
        rows = self.read_csv("p.csv")
        masses = [row[f"effective_mass_{axis}"] / (2 * 0.02 * 0.025) for row, axis in zip(rows, "zyzy")]
        self.assert_close(masses, [shares[0], shares[0], shares[1], shares[1]], tolerance=0.01)
        self.assert_close([rows[3]["running_share_y"], rows[3]["running_share_z"]], 2 * [sum(shares)], tolerance=0.01)
        self.assertLess(rows[3]["running_share_x"], 1e-4)
        linear = self.launch(bar)
        self.assertIn("warning: linear tetrahedra are too stiff", linear.stderr)

    def test_rigid_modes_carry_the_whole_mass_and_quadratic_cells_reach_the_vtu_file(self) -> None:
        page = self.launch("slrf-vibration -model plate -resolution 1 -order 2 -free -eps_nev 7 -participation "
                           "-vtu m.vtu").stdout
        self.assertRegex(page, r"(?m)^ +6 .* 100\.00 +100\.00 +100\.00\n +7 .* 100\.00\ntotal mass 1\.500000e-02$")
        grid = read_vtu(self.folder / "m.vtu")
        self.assertEqual(set(grid["types"]), {24})
        for start in range(0, len(grid["connectivity"]), 10):
            x = [grid["points"][3 * int(v):3 * int(v) + 3] for v in grid["connectivity"][start:start + 10]]
            for middle, (a, b) in zip(x[4:], [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]):
                self.assert_close(middle, [(p + q) / 2 for p, q in zip(x[a], x[b])])

    def test_both_strategies_show_progress_and_say_when_the_count_is_proved(self) -> None:
        for strategy in ("filter", "factor"):
            with self.subTest(strategy):
                result = self.launch("slrf-vibration -model pyramid -resolution 8 -eps_interval 0,300 -eps_view "
                                     f"-eps_slrf_verify -eps_slrf_strategy {strategy}")
                self.assertIn(f"strategy in use: {strategy}", result.stdout)
                self.assertRegex(result.stderr, r"s: iteration \d+, \d+ converged")
                self.assertIn("the inertia proves", result.stderr)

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

    def test_targets_and_the_largest_are_passed_on(self) -> None:
        spectrum = [2 - 2 * c for c in self.cosines]
        nearest = sorted(sorted(spectrum, key=lambda value: abs(value - 1.3))[:3])
        self.assert_close(self.eigenvalues("slrf-solve -A K.mtx -eps_nev 3 -eps_target 1.3"), nearest)
        self.assert_close(self.eigenvalues("slrf-solve -A K.mtx -eps_nev 3 -eps_largest_real"), spectrum[-3:])

    def test_supports_as_codes_export_them(self) -> None:
        """A longer string, whose ends are rows of the matrices, and whose numbering has a gap."""
        last = 1501
        row = [i + 1 if i < 700 else i + 3 for i in range(last + 1)]
        free = [f"{row[i]} {row[j]} {2 if i == j else -1}\n" for i in range(1, last) for j in (i - 1, i, i + 1)]
        ends = [(row[0], row[1]), (row[last], row[last - 1])]
        (self.folder / "M").write_text("".join(f"{i} {i} 1\n" for i in row[1:last]) + f"{row[last]} {row[last]} 0\n")
        expected = [2 - 2 * math.cos(k * math.pi / last) for k in range(1, 5)]
        for style, held in {"zeroed rows": "{0} {0} 1\n", "penalty of Abaqus": "{0} {0} 1e36\n{0} {1} -1\n"}.items():
            with self.subTest(style):
                (self.folder / "K").write_text("".join(free + [held.format(*end) for end in ends]))
                self.assert_close(self.eigenvalues("slrf-solve -A K -B M -eps_nev 4"), expected)

    def test_rows_of_abaqus_files_are_listed(self) -> None:
        (self.folder / "job_STIF1.mtx").write_text("9,2, 9,2, 2.\n9,2, -1,1, -1.\n-1,1, -1,1, 2.\n")
        self.assert_close(self.eigenvalues("slrf-solve -A job_STIF1.mtx -labels rows.csv"), [1, 3])
        self.assertEqual((self.folder / "rows.csv").read_text(), "row,node,dof\n1,-1,1\n2,9,2\n")

    def test_no_output_replaces_an_input(self) -> None:
        before = (self.folder / "K.mtx").read_text()
        (self.folder / "link").symlink_to("K.mtx")
        self.assert_refused("slrf-solve -A K.mtx -vectors link", "-vectors would overwrite K.mtx")
        self.assert_refused("slrf-solve -A K.mtx -log_view :./K.mtx", "-log_view would overwrite K.mtx")
        self.assert_refused("slrf-solve -A K.mtx -csv out -vectors ./out", "would both write")
        self.assertEqual((self.folder / "K.mtx").read_text(), before)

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
            self.assertLess(page.count("\n"), 46)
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
            "slrf-solve -A K -eps_interval 0 1": "'1' after '-eps_interval 0' belongs to no option",
            "slrf-solve -A K -hz 0:2000": "as in -hz 0,250",
            "slrf-solve K.mtx": "'K.mtx' belongs to no option",
            "slrf-solve -A K -quiet M": "'M' after '-quiet' belongs to no option",
            "slrf-solve -A K -M M": "Unknown option -M: is -B meant?",
            "slrf-solve -A K -eps 1e-6": "Unknown option -eps",
            "slrf-solve -A K -a K": "-a is given twice",
            "slrf-solve -A K -first_line both": "must be 'size' or 'entry'",
            "slrf-vibration -mesh m -clamp 7 -clamp 8": "as in -clamp 7,8",
            "slrf-vibration -model bar -yung 3": "Unknown option -yung: is -young meant?",
            "slrf-vibration -model bar -youngs_modulus 3": "Unknown option -youngs_modulus",
            "slrf-vibration -model bar -poisson 0,3": "write a decimal point",
            "slrf-vibration -model bar -resolution 1 -eps_slrf_verfy": "Unknown option -eps_slrf_verfy",
            "slrf-vibration -model bar -resolution 1 -eps_intervall 0,1": "is -eps_interval meant?",
        }.items():
            with self.subTest(command):
                self.assert_refused(command, words)

    def test_option_of_petsc_that_nothing_reads_gets_a_warning(self) -> None:
        result = self.launch("slrf-vibration -model bar -resolution 1 -assemble_only -quiet -ksp_rtol 3")
        self.assertIn("-ksp_rtol had no effect", result.stderr)
        self.assertNotIn("Assembling", result.stderr)

    def test_other_spellings_mean_the_same(self) -> None:
        expected = self.eigenvalues("slrf-vibration -model pyramid -resolution 2 -young 30 -hz 0,2")
        self.assertGreater(len(expected), 1)
        self.assertEqual(self.eigenvalues("slrf-vibration --model pyramid --resolution=2 -YOUNG 30 --hz '0, 2'"),
                         expected)

    def test_version(self) -> None:
        version = re.findall(r" version: '(.*)'", (Path(__file__).parents[2] / "meson.build").read_text())[0]
        for program in ("slrf-vibration", "slrf-solve"):
            self.assertRegex(self.launch(f"{program} --version").stdout, rf"^{program} {version}\nSLEPc 3\.")


class Gmsh(ProgramTest):
    """On the files that Gmsh writes."""

    def setUp(self) -> None:
        super().setUp()
        self.require_tool("gmsh")

    def test_every_way_of_saving_gives_the_modes_of_a_rod(self) -> None:
        ways = {"2": "MshFileVersion = 2", "2.2-binary": "MshFileVersion = 2.2; Mesh.Binary = 1",
                "4.1-binary": "MshFileVersion = 4.1", "4.1": "Binary = 0", "4.0": "MshFileVersion = 4",
                "2.2-parametric": "MshFileVersion = 2.2; Mesh.SaveParametric = 1", "2.2-both": "Binary = 1",
                "4.1-all": "MshFileVersion = 4.1; Mesh.SaveAll = 1",
                "4.1-parts": "Binary = 0; Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3",
                "4.1-parts-binary": "Binary = 1", "2.2-parts": "MshFileVersion = 2.2; Mesh.SaveAll = 0"}
        self.mesh("""
            Cylinder(1) = {0, 0, 0, 1, 0, 0, 0.1};
            Point(50) = {2, 0, 0}; Point(51) = {3, 0, 0}; Line(50) = {50, 51}; Disk(50) = {4, 0, 0, 0.1};
            Periodic Surface {2} = {3} Translate {1, 0, 0};
            Physical Surface("left end", 1) = {3}; Physical Surface("ends", 9) = {-3, 2}; Physical Surface(4) = {50};
            Physical Volume("steel", 1) = {1}; Physical Volume(2) = {1}; Physical Line(1) = {50};
            Physical Point(9) = {51};
            Mesh.MeshSizeMax = 0.15; Mesh.ElementOrder = 2; Mesh 3;
            """ + "".join(f'Mesh.{setting}; Save "{name}.msh";\n' for name, setting in ways.items()))
        rod = "slrf-vibration -young 1 -poisson 0 -eps_interval 0,12 -mesh"
        reference = self.eigenvalues(f"{rod} 2.msh -clamp 1")
        # Without lateral contraction, the rod is stretched at (pi/2)^2 and twisted at half of that.
        # A twist varies over the section too, which so few elements resolve less well.
        for exact, tolerance in ((math.pi**2 / 4, 5e-4), (math.pi**2 / 8, 2e-2)):
            self.assert_close([min(reference, key=lambda value: abs(value - exact))], [exact], tolerance)
        for number, name in enumerate(list(ways)[1:]):
            with self.subTest(name):
                self.assert_close(self.eigenvalues(f"{rod} {name}.msh -clamp '{[1, 'left end'][number % 2]}'"),
                                  reference)
        both_ends = self.eigenvalues(f"{rod} 4.1.msh -clamp ends")
        self.assert_close(both_ends, self.eigenvalues(f"{rod} 2.msh -clamp 9"))
        self.assertGreater(both_ends[0], 20 * reference[0])

    def test_curved_sphere_has_lambs_frequencies(self) -> None:
        self.mesh('Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.4; Mesh.MeshSizeMax = 0.4; Mesh.ElementOrder = 2;'
                  'Mesh 3; Save "ball.msh";')
        ball = "slrf-vibration -mesh ball.msh -free -young 2.5 -poisson 0.25 -eps_nev 16"
        # With a shear wave speed of 1, five torsional modes have the lowest root of j2(w) = w j3(w). Five spheroidal
        # ones follow.
        expected = 5 * [2.501133] + 5 * [2.639869]
        found = self.eigenvalues(ball)
        self.assert_close([math.sqrt(value) for value in found[6:]], expected, tolerance=5e-3)
        self.assertGreater(self.eigenvalues(f"{ball} -order 1")[6], 1.1 * found[6])

    def test_touching_volumes_get_a_warning_until_they_are_joined(self) -> None:
        self.mesh("""
            Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 1;
            Physical Volume(1) = {1, 2}; Physical Surface(7) = {1}; Mesh 3; Save "apart.msh";
            Delete Physicals; BooleanFragments {Volume {1, 2}; Delete;} {}
            Physical Volume(1) = {1, 2}; Physical Surface(7) = Surface In BoundingBox {-1, -1, -1, 0.1, 2, 2};
            Mesh 3; Save "joined.msh";""")
        solid = "slrf-vibration -clamp 7 -eps_nev 7 -mesh"
        apart = self.eigenvalues(f"{solid} apart.msh", warning="1 of the 2 parts of the solid is not held")
        self.assertLess(abs(apart[5]), 1e-8 * apart[6])
        self.assertGreater(self.eigenvalues(f"{solid} joined.msh")[0], 1e-2 * apart[6])


class Calculix(ProgramTest):
    def test_matrices_and_frequencies_of_calculix(self) -> None:
        self.require_tool("ccx")
        ours = self.eigenvalues("slrf-vibration -model pyramid -resolution 4 -order 2 -eps_nev 6 -vtu m.vtu")
        grid = read_vtu(self.folder / "m.vtu")
        points, cells = grid["points"], grid["connectivity"]
        deck = ["*NODE"]
        deck += [f"{v + 1}," + ",".join(f"{x:.12f}" for x in points[3 * v:3 * v + 3]) for v in range(len(points) // 3)]
        deck += ["*ELEMENT,TYPE=C3D10,ELSET=SOLID"]
        deck += [f"{c + 1}," + ",".join(str(v + 1) for v in cells[10 * c:10 * c + 10]) for c in range(len(cells) // 10)]
        deck += ["*BOUNDARY", *(f"{v + 1},1,3" for v, flag in enumerate(grid["clamped"]) if flag)]
        deck += ["*MATERIAL,NAME=M", "*ELASTIC", "21.5,0.29", "*DENSITY", "1.", "*SOLID SECTION,ELSET=SOLID,MATERIAL=M"]
        for job, solver in (("modes", ""), ("matrices", ",SOLVER=MATRIXSTORAGE")):
            step = ["*STEP", f"*FREQUENCY{solver}", "6,1e-8", "*END STEP", ""]
            (self.folder / f"{job}.inp").write_text("\n".join(deck + step))
            self.run_tool(f"ccx {job}")
        table, masses = (self.folder / "modes.dat").read_text().split("P A R T I C I P A T I O N")
        theirs = [float(value) for value in re.findall(r"(?m)^ +\d+ +(\S+)", table)]
        found = self.eigenvalues("slrf-solve -A matrices.sti -B matrices.mas -eps_nev 6 -participation_csv p.csv")
        self.assert_close(found, theirs, 1e-6)
        # After the factors come the effective masses, their sum, and the mass that can move.
        *rows, sums, whole = re.findall(r"(?m)^(?: +\d+|TOTAL)?((?: +\S+E\S+){6})", masses)[6:]
        participation = self.read_csv("p.csv")
        for column, axis in enumerate("xyz"):
            mass = float(whole.split()[column])
            self.assertEqual(len(rows), len(participation))
            for row, our_row in zip(rows, participation):
                self.assertAlmostEqual(our_row[f"effective_mass_{axis}"], float(row.split()[column]), delta=1e-5 * mass)
            self.assert_close([participation[-1][f"running_share_{axis}"]], [float(sums.split()[column]) / mass], 1e-5)
        # CalculiX integrates the mass with a rule of lower degree.
        self.assert_close(ours, theirs, tolerance=2e-3)


class UserFiles(ProgramTest):
    def setUp(self) -> None:
        super().setUp()
        self.enter_shared("user-files")

    def test_meshes(self) -> None:
        for expected, arguments in {
            24.94614303: ["volume_in_two_groups.msh -clamp 7", "named.msh -clamp fixed", "v21.msh -clamp 7"],
            397.6361527: ["face_in_two_groups_41.msh -clamp 9", "negative_tag_41.msh -clamp 9"],
        }.items():
            for mesh in arguments:
                with self.subTest(mesh):
                    warning = "all get one material" if mesh.startswith("volume") else ""
                    self.assert_close(self.eigenvalues(f"slrf-vibration -eps_nev 1 -mesh {mesh}", warning), [expected])

    def test_matrices(self) -> None:
        names = ["hb_{}.rsa", "abaqus_coordinate_{}.mtx", "abaqus_input_{}.mtx", "matlab_{}.txt"]
        for stiffness, mass in [("ccx.sti", "ccx.mas"), *((name.format("K"), name.format("M")) for name in names)]:
            with self.subTest(stiffness):
                found = self.eigenvalues(f"slrf-solve -eps_nev 1 -A {stiffness} -B {mass}")
                self.assert_close(found, [4001 * (1 - math.cos(math.pi / 7))])

    def test_punch_file_whose_mass_leaves_a_row_out(self) -> None:
        found = self.eigenvalues("slrf-solve -A massless_dmig.pch -B massless_dmig.pch")
        self.assert_close(found, [100 - 50 * math.sqrt(2), 100 + 50 * math.sqrt(2)])

    def test_shared_null_vector(self) -> None:
        rigid, *elastic = self.eigenvalues("slrf-solve -eps_nev 3 -A shared_null.stiff -B shared_null.mass")
        self.assertLess(abs(rigid), 1e-12 * elastic[0])
        self.assert_close(elastic, [1e15, 4e15])


class HardPencils(ProgramTest):
    def test_every_case(self) -> None:
        self.enter_shared("hard-pencils")
        for case in csv.DictReader((self.folder / "cases.tsv").read_text().splitlines(), delimiter="\t"):
            with self.subTest(case["case"]):
                mass = "" if case["B"] == "-" else f"-B {case['B']}"
                self.launch(f"slrf-solve -A {case['A']} {mass} -eps_interval {case['lower']},{case['upper']} -csv e")
                found = [row["eigenvalue"] for row in self.read_csv("e")]
                expected = sorted(map(float, (self.folder / f"expected/{case['case']}.txt").read_text().split()))
                self.assertEqual(len(found), len(expected))
                # The references have about 6 digits, and an eigenvalue 0 has none.
                for value, wanted in zip(found, expected):
                    self.assertAlmostEqual(value, wanted, delta=1e-5 * abs(wanted) + 1e-10 * expected[-1])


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


if __name__ == "__main__":
    sys.exit(main())
