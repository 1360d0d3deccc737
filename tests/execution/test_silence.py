"""Nothing that a library prints reaches standard output."""

import json
import subprocess
import sys

# As HiGHS does when it dislikes a model, this prints through C's buffer and past Python's.
NOISY_HIGHS = """
import ctypes, sys
import highspy
from admm4pop_cli.cli import main

run = highspy.Highs.run

def noisy(*arguments, **options):
    ctypes.CDLL(None).puts(b"junk")
    open("called", "w").close()
    return run(*arguments, **options)

highspy.Highs.run = noisy
main()
"""


def test_the_json_survives_a_library_that_prints(write, tmp_path):
    path = write("p.yaml", "variables: {x: {lower: 0, upper: 1}}\nminimize: x - x^3")
    done = subprocess.run(
        [sys.executable, "-c", NOISY_HIGHS, "solve", path, "--certify"], capture_output=True, cwd=tmp_path
    )
    assert (tmp_path / "called").exists()
    assert json.loads(done.stdout)["certified"] and done.stderr == b""
