import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def pbc_path():
    return ROOT / "datasets/data/pbc.csv"


@pytest.fixture(scope="session")
def pbc(pbc_path):
    return pd.read_csv(pbc_path)


@pytest.fixture(scope="session")
def sleep():
    return pd.read_csv(ROOT / "tests/reference/tables/sleepstudy.csv")


@pytest.fixture
def python(tmp_path):
    """Runs Python with these arguments in an empty folder."""

    def run(*arguments):
        return subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=120)

    return run
