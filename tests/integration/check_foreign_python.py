"""A slepc4py on another PETSc is told why it cannot load the plugin."""

import sys

from loading import run_with_plugin


def main(plugin: str, python: str) -> None:
    program = "import sys, slepc4py; slepc4py.init(sys.argv)"
    output = run_with_plugin(plugin, ["env", "-u", "PYTHONPATH", python, "-c", program], expect_success=False)
    assert "was built for" in output
    assert "MPI_INIT" not in output and "Caught signal" not in output


if __name__ == "__main__":
    main(*sys.argv[1:])
