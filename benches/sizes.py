"""The time and the peak memory of whole commands as simulated tables grow. Needs NumPy, on Linux.

usage: sizes.py BINARY
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

rng = np.random.default_rng(0)
MODELS = [
    ["glm", "event ~ arm * visit", "--family", "binomial", "--cluster", "id"],
    ["glmm", "event ~ arm * visit + (1 | id)", "--family", "binomial"],
    ["glmm", "event ~ arm * visit + (visit | id)", "--family", "binomial"],
    ["ordinal", "grade ~ arm * visit + (1 | id)"],
    ["mmrm", "y ~ arm * visit", "--subject", "id", "--time", "visit"],
]
# Run by a small process, since a child's peak memory starts from its parent's.
PROBE = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
seconds = time.perf_counter() - start
kibibytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"{seconds:.2f} s, {kibibytes * 1024e-9:.2f} GB")"""


def measure(binary: str, title: str, names: list[str], values: Any, command: list[str], copies: int = 1) -> None:
    """Runs a command on a table that holds the rows of `values` so many times over."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "t.csv"
        np.savetxt(table, values, fmt="%.6g", delimiter=",")
        rows = table.read_bytes()
        with table.open("wb") as file:
            file.writelines([",".join(names).encode() + b"\n", *[rows] * copies])
        arguments = [sys.executable, "-c", PROBE, binary, command[0], str(table), *command[1:], "--format", "json"]
        print(f"{title}: {subprocess.check_output(arguments, text=True).strip()}", flush=True)


def main(binary: str) -> None:
    for rows, columns in [(100_000, 200), (200, 20_000)]:
        values = rng.normal(size=(rows, columns))
        names = [f"f{index}" for index in range(columns)]
        for copies in [1, 10]:
            measure(binary, f"describe, {rows * copies:,} x {columns:,}", names, values, ["describe"], copies)
    for subjects in [10_000, 100_000]:
        subject, visit = np.indices((subjects, 10)).reshape(2, -1)
        y = rng.normal(size=subjects)[subject] + rng.normal(size=subject.size)
        model = ["lmm", "y ~ visit + (1 | id)"]
        measure(binary, f"lmm, {subject.size:,} rows", ["id", "visit", "y"], np.c_[subject, visit, y], model)
    for subjects in [10_000, 100_000]:
        subject, visit = np.indices((subjects, 10)).reshape(2, -1)
        y = rng.normal(size=subjects)[subject] + rng.logistic(size=subject.size)
        y += rng.normal(0, 0.2, subjects)[subject] * visit
        values = np.c_[subject, subject % 2, visit, y, y > 0, np.digitize(y, [-2, -1, 0, 1, 2])]
        for model in MODELS:
            title = f"{model[0]} {model[1]}, {subject.size:,} rows"
            measure(binary, title, ["id", "arm", "visit", "y", "event", "grade"], values, model)
    markers = rng.normal(size=(1_000_000, 10))
    event, censoring = rng.exponential(np.exp(-0.3 * markers[:, 0])), rng.exponential(2, len(markers))
    values = np.c_[np.minimum(event, censoring), event < censoring, markers[:, 1] > 0, markers]
    names = [f"f{index}" for index in range(10)]
    for model in [
        ["cox", "Surv(time, died) ~ " + " + ".join(names)],
        ["cox", "Surv(time / 2, time, died) ~ " + " + ".join(names), "--se", "hc0"],
        ["survival", "Surv(time, died) ~ arm", "--at", "1", "--horizon", "1"],
    ]:
        measure(binary, f"{model[0]} {model[1][:30]}, 1,000,000 rows", ["time", "died", "arm", *names], values, model)


if __name__ == "__main__":
    main(sys.argv[1])
