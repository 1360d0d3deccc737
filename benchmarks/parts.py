"""The figures of docs/parts.md: `python -m benchmarks.parts fit PARTS [SAMPLES]`, or `kill FILE`."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from admm4pop_cli import Settings, api

PART = """
tables: {data: {csv: none.csv}}
variables: {a: {start: 1}, k: {start: 1}, c: {start: 0}}
minimize: sum((a*exp(-k*data.t) + c - data.y)^2)
"""
WHOLE = """
tables: {sites: {csv: sites.csv}}
parts: {site: {over: sites, file: part.yaml, set: {data: sites.file}}}
variables: {a: {start: 1}, k: {start: 1}, c: {start: 0}}
constraints: [site.a == a, site.k == k, site.c == c]
"""


def write_fit(folder: Path, parts: int, samples: int) -> Path:
    """A decay with three parameters, of which each part has its own noisy samples."""
    for part in range(parts):
        rng = np.random.default_rng(part)
        times = rng.uniform(0, 4, samples)
        table = np.c_[times, 2.5 * np.exp(-1.3 * times) + 0.4 + rng.normal(0, 0.05, samples)]
        np.savetxt(folder / f"{part}.csv", table, "%.6f", ",", header="t,y", comments="")
    (folder / "sites.csv").write_text("file\n" + "".join(f"{part}.csv\n" for part in range(parts)))
    (folder / "part.yaml").write_text(PART)
    (folder / "whole.yaml").write_text(WHOLE)
    return folder / "whole.yaml"


def report(path: Path, *flags: str) -> None:
    """Prints the CPU time of all processes together, and the peak memory of the largest."""
    command = [sys.executable, "-m", "admm4pop_cli", "solve", str(path), "--starts", "1", *flags]
    output = path.with_name("result.json")
    usage = os.wait4(subprocess.Popen([*command, "-o", str(output)]).pid, 0)[2]
    result = json.loads(output.read_text())
    cost = f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss / 1000:.0f} MB"
    print(*flags, result["status"], result["objective"], result.get("decentralized", ""), cost, flush=True)


def fit(parts: str, samples: str = "100000") -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = write_fit(Path(folder), int(parts), int(samples))
        report(path, "--decentralized", "--jobs", "4")
        report(path, "--jobs", "1")


def kill(file: str) -> None:
    """Kills one of two workers, at a later round each time. It finds them in Linux's /proc."""
    for fatal in (None, 3, 10, 17, 24, 31):

        def log(line: str, fatal: int | None = fatal) -> None:
            if line.startswith(f"round {fatal} "):
                listed = (path.read_text().split() for path in Path("/proc/self/task").glob("*/children"))
                os.kill(min(int(pid) for pids in listed for pid in pids), signal.SIGKILL)

        with api.opened(file, None, Settings(decentralized=True, jobs=2)) as settled:
            result = api.solve_settled(*settled, None, log)
        print(
            f"killed after round {fatal}:", result.status, result.objective, result.decentralized, flush=True
        )


if __name__ == "__main__":
    {"fit": fit, "kill": kill}[sys.argv[1]](*sys.argv[2:])
