import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from fjneo.dynamics import kernels
from support import write

HELPER = """
from fjneo.dynamics.compiling import inlined

@inlined
def double(x):
    return 2 * x
"""
CALLER = """
from fjneo.dynamics.compiling import kernel
from constant import OFFSET
from helper import double

@kernel
def compute(x):
    return double(x) + OFFSET
"""


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [("helper.py", HELPER.replace("2 * x", "30 * x"), 301), ("constant.py", "OFFSET = 50", 70)],
    ids=["kernel", "constant"],
)
@pytest.mark.slow
def test_a_change_in_another_file_renews_the_compiled_copy(tmp_path, name, text, value):
    def value_and_cache_hits():
        code = "from caller import compute; print(compute(10), len(compute.stats.cache_hits))"
        output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
        return [int(word) for word in output.split()]

    write(tmp_path, "helper.py", HELPER)
    write(tmp_path, "constant.py", "OFFSET = 1")
    write(tmp_path, "caller.py", CALLER)
    assert value_and_cache_hits() == [21, 0]
    assert value_and_cache_hits() == [21, 1]
    write(tmp_path, name, text)
    assert value_and_cache_hits() == [value, 0]


def test_with_nowhere_to_cache_it_compiles_in_memory_and_says_so_once(tmp_path):
    write(tmp_path, "helper.py", HELPER)
    write(tmp_path, "constant.py", "OFFSET = 1")
    write(tmp_path, "caller.py", CALLER + CALLER.replace("compute", "another"))
    in_the_way = write(tmp_path, "__pycache__", "a file, where a folder would go")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(in_the_way))
    command = [sys.executable, "-c", "from caller import compute; print(compute(10))"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | homes, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr.count("NUMBA_CACHE_DIR")) == ("21\n", 1)


def test_the_sum_of_a_row_counts_no_references_to_its_arrays():
    uncached = numba.njit(kernels.multiply.py_func)  # so that its helper is compiled here
    one, out = np.ones(1), np.empty(1)
    uncached(0, 1, np.array([0, 1], np.uint32), np.zeros(1, np.uint32), one / 2, one, out)
    assert out[0] == 0.5
    versions = kernels.row_sum.inspect_llvm().values()
    assert versions
    assert not any("NRT_incref" in code for code in versions)


def test_a_damaged_cache_is_made_anew(tmp_path):
    source = "from fjneo.dynamics.compiling import kernel\n@kernel\ndef twice(x): return 2 * x\n"
    (tmp_path / "own.py").write_text(source)
    command = [sys.executable, "-c", "import own; print(own.twice(21))"]
    plain = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    subprocess.check_output(command, cwd=tmp_path, env=plain)
    for ending in ("nbc", "nbi"):
        (cached,) = tmp_path.glob(f"__pycache__/*.{ending}")
        cached.write_bytes(b"")
        assert subprocess.check_output(command, cwd=tmp_path, env=plain).strip() == b"42"
