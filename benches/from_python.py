"""What it costs to hand a frame to the Python package. Needs the installed package, pandas, polars and pyarrow."""

import statistics
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import biomark
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

rng = np.random.default_rng(0)


def milliseconds(call: Callable[[], object], repeats: int) -> float:
    return 1e3 * statistics.median(timeit.repeat(call, number=1, repeat=repeats))


def in_each_library(frame: Any) -> dict[str, Any]:
    return {"pandas": frame, "polars": pl.from_pandas(frame), "pyarrow": pa.Table.from_pandas(frame)}


def coefficients(data: Any) -> Any:
    return biomark.lm(data, "y ~ x + arm").tables["coefficients"]


def main() -> None:
    small = pd.DataFrame({"y": rng.normal(size=60), "x": rng.normal(size=60), "arm": ["a", "b"] * 30})
    for library, data in in_each_library(small).items():
        print(f"lm of 60 rows with its table, {library}: {milliseconds(partial(coefficients, data), 300):.2f} ms")

    rows = 1_000_000
    large = pd.DataFrame({f"x{index}": rng.normal(size=rows) for index in range(9)})
    large["arm"] = rng.choice(["placebo", "low", "high"], rows)
    large["id"] = [f"p{row // 10}" for row in range(rows)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.parquet"
        large.to_parquet(path)
        for source, data in {"Parquet": path, **in_each_library(large)}.items():
            describe = partial(biomark.describe, data, columns="x0", where="x1 > 2")
            print(f"describe of {rows:,} x 11, {source}: {milliseconds(describe, 7):.0f} ms")


if __name__ == "__main__":
    main()
