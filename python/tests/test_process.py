"""The package among threads, signals and forks, and without the libraries that it does not need."""

import sys

import pytest

ENDLESS = """bm.classify("{path}", label="stage == 4", subject="id", features="bili,age", permutations=1_000_000)"""


def test_ctrl_c_stops_long_work_and_other_threads_run_meanwhile(python, pbc_path):
    script = f"""
import _thread, threading, biomark as bm
threading.Timer(0.5, _thread.interrupt_main).start()
try:
    {ENDLESS.format(path=pbc_path.as_posix())}
except KeyboardInterrupt:
    print(bm.ttest({{"y": [1, 2, 6]}}, "y ~ 1").tables["tests"]["estimate"])
"""
    assert python("-c", script).stdout == "[3.0]\n"


@pytest.mark.skipif(sys.platform != "linux", reason="others do not fork")
def test_a_fork_has_threads_of_its_own(python):
    script = """
import multiprocessing, biomark as bm
def means(shift):
    return bm.ttest({"a": [shift, 2, 4], "b": [1, 2, 6]}, "a + b ~ 1").tables["tests"]["estimate"]
means(0)
print(multiprocessing.get_context("fork").Pool(2).map(means, [0, 3]))
"""
    assert python("-c", script).stdout == "[[2.0, 3.0], [3.0, 3.0]]\n"


def test_no_library_of_frames_is_needed(python, pbc_path):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "pyarrow"]))
import biomark as bm
print(bm.describe("{pbc_path.as_posix()}", columns="age").tables["numeric"]["n"])
"""
    assert python("-c", script).stdout == "[1945]\n"


def test_the_command_gives_its_exit_status(python, pbc_path):
    assert "1,945" in python("-m", "biomark", "inspect", str(pbc_path)).stdout
    refused = python("-m", "biomark", "ttest", str(pbc_path), "billi ~ arm")
    assert refused.returncode == 1 and "did you mean 'bili'" in refused.stderr
