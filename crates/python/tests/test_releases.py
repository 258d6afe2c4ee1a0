"""What was written against a release, and what it pickled, keeps working."""

import shutil
import subprocess
import sys


def test_a_program_and_the_pickles_of_the_second_release(repository):
    shutil.copytree(repository / "tests/releases/858e6a4", "release")
    ran = subprocess.run([sys.executable, "program.py"], cwd="release", capture_output=True, text=True)
    assert ran.returncode == 0 and ran.stdout.endswith("all is as it was\n"), ran.stderr
