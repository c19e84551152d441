"""A program on a PETSc of the other scalar type is told why it cannot load the plugin."""

import os
import subprocess
import sys
import tempfile

from loading import run_with_plugin


def main(plugin: str, source: str, compiler: str, pkg_config_path: str) -> None:
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "slepc", "petsc"], text=True,
                                    env={**os.environ, "PKG_CONFIG_PATH": pkg_config_path}).split()
    rpaths = [f"-Wl,-rpath,{flag[2:]}" for flag in flags if flag.startswith("-L")]
    with tempfile.TemporaryDirectory() as folder:
        program = os.path.join(folder, "other-scalar")
        subprocess.check_call([compiler, "-o", program, source, *flags, *rpaths, "-lm"])
        output = run_with_plugin(plugin, [program, "-eps_type", "slrf", "-eps_interval", "0,1"], expect_success=False)
    assert "was built for" in output
    assert "Caught signal" not in output


if __name__ == "__main__":
    main(*sys.argv[1:])
