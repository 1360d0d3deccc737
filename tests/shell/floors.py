"""Prints pip constraints that hold every dependency of the package and of its features at its floor."""

import platform
import re
import sys
import tomllib
from pathlib import Path

FEATURES = ("certify", "dask", "plot", "pyomo", "xlsx")
_FLOOR = re.compile(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)")


def constraint(requirement):
    if not (floor := _FLOOR.fullmatch(requirement)):
        raise SystemExit(f"{requirement!r} is not of the form NAME>=VERSION")
    return f"{floor[1]}=={floor[2]}"


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    oldest = project["requires-python"].removeprefix(">=")
    if not platform.python_version().startswith(f"{oldest}."):  # the floors have no wheels for later ones
        print(f"The floors are tried on Python {oldest} only. Taking the newest versions.", file=sys.stderr)
        sys.exit()
    for group in (project["dependencies"], *(project["optional-dependencies"][name] for name in FEATURES)):
        print(*map(constraint, group), sep="\n")
