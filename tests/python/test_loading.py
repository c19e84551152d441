"""The package is imported at any time, and refuses a slepc4py that it was not built for."""

import json
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import slepc_slrf
from support import IS_COMPLEX, main

PACKAGE = Path(slepc_slrf.__file__).parent
SOLVE = """
from petsc4py import PETSc
from slepc4py import SLEPc
matrix = PETSc.Mat().createAIJ([3, 3], csr=([0, 1, 2, 3], [0, 1, 2], [1, 2, 3]))
eps = SLEPc.EPS().create()
eps.setOperators(matrix)
eps.setType("slrf")
eps.setInterval(1.5, 3.5)
eps.setFromOptions()
eps.solve()
print(eps.getType(), [round(eps.getEigenvalue(i).real, 9) for i in range(eps.getConverged())])
"""
INIT = "import sys, slepc4py; slepc4py.init(sys.argv)"


class LoadingTest(unittest.TestCase):
    def run_python(self, program, *arguments, folder=None):
        """From a file, as PETSc would take Python's -c for an option. Packages in the folder come first."""
        with tempfile.TemporaryDirectory() as empty:
            file = Path(folder or empty, "program.py")
            file.write_text(program)
            return subprocess.run([sys.executable, file, *arguments], capture_output=True, text=True)

    def assert_finds(self, values, start, *arguments):
        result = self.run_python(start + SOLVE, *arguments)
        self.assertEqual((result.returncode, result.stdout), (0, f"slrf {values}\n"), result.stderr)

    def refusal(self, damage):
        """The error from a copy of the package that was changed."""
        with tempfile.TemporaryDirectory() as folder:
            damage(shutil.copytree(PACKAGE, Path(folder, PACKAGE.name)))
            result = self.run_python("import slepc_slrf", folder=folder)
        self.assertEqual(result.returncode, 1, result.stderr)
        self.assertRegex(result.stderr, "ImportError: slepc_slrf was built for .* pip install")
        return result.stderr

    def test_first_import_passes_the_command_line_on(self):
        self.assert_finds([1.0], f"import slepc_slrf; {INIT}", "-eps_interval", "0,1.5")

    def test_the_programs_own_options_draw_no_warning(self):
        self.assert_finds([2.0, 3.0], "import slepc_slrf", "--mesh", "fine", "-v")

    def test_import_after_petsc_alone(self):
        self.assert_finds([2.0, 3.0], "from petsc4py import PETSc; import slepc_slrf")

    def test_import_after_slepc_has_been_used(self):
        start = "from slepc4py import SLEPc; SLEPc.EPS().create().setFromOptions(); import slepc_slrf"
        self.assert_finds([2.0, 3.0], start)

    def test_the_plugin_loads_without_the_package_and_beside_it(self):
        for start in (INIT, "import slepc_slrf"):
            self.assert_finds([2.0, 3.0], start, "-dll_append", PACKAGE / "libslepcslrf.so")

    def test_another_stack(self):
        for key, value, words in [
            ("scalars", "real" if IS_COMPLEX else "complex", "with real" if IS_COMPLEX else "with complex"),
            ("slepc_version", "3.7.1", "SLEPc 3.7"),
        ]:
            def describe_another(package):
                file = package / "build.json"
                file.write_text(json.dumps({**json.loads(file.read_text()), key: value}))

            self.assertRegex(self.refusal(describe_another), f"built for .*{words}.*but slepc4py runs")

    def test_a_library_that_does_not_load(self):
        self.assertIn("libslepcslrf.so", self.refusal(lambda package: (package / "libslepcslrf.so").unlink()))

    def test_no_slepc4py(self):
        result = self.run_python("import sys; sys.modules['slepc4py'] = None; import slepc_slrf")
        self.assertIn("ImportError: slepc_slrf needs the slepc4py", result.stderr)


if __name__ == "__main__":
    main()
