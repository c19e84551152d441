"""Runs a program with the plugin loaded."""

import subprocess
from pathlib import Path


def run_with_plugin(plugin: str, command: list[str], expect_success: bool = True) -> str:
    """Returns all that the program printed, which also goes to the log of the test."""
    result = subprocess.run([*command, "-dll_append", str(Path(plugin).resolve())],
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    print(result.stdout)
    assert (result.returncode == 0) == expect_success, f"exit status {result.returncode}"
    return result.stdout
