import importlib
import sys

import numba
import pytest

SOURCE = """
from sureopt_testbed._kernels.compiling import compiled

@compiled
def double(x):
    return 2 * x
"""


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_cache_that_was_cut_short_is_written_afresh(tmp_path, monkeypatch, ending, share):
    def fresh():
        kernel = importlib.import_module("cached_kernel").double
        answer = kernel(21)
        del sys.modules["cached_kernel"]
        return answer, sum(kernel.stats.cache_hits.values())

    (tmp_path / "cached_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    assert fresh() == (42, 0)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    assert [fresh(), fresh()] == [(42, 0), (42, 1)]


@pytest.fixture(params=["sureopt_testbed:compiled", "sureopt_plausible:entry"])
def fresh_kernel(request, tmp_path, monkeypatch):
    """Loads a kernel as a new process would. It adds a number that another file holds."""
    package, decorator = request.param.split(":")
    (tmp_path / "cached_number.py").write_text("NUMBER = 0x12345678")
    (tmp_path / "cached_sum.py").write_text(
        f"from {package}._kernels.compiling import {decorator}\n"
        "from cached_number import NUMBER\n"
        f"@{decorator}\n"
        "def plus(x):\n"
        "    return x + NUMBER\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def load():
        for name in ("cached_sum", "cached_number"):
            sys.modules.pop(name, None)
        return importlib.import_module("cached_sum").plus

    return load


def test_a_change_in_another_file_of_the_kernels_is_compiled_in(fresh_kernel, tmp_path):
    assert fresh_kernel()(1) == 0x12345679
    (tmp_path / "cached_number.py").write_text("NUMBER = 2")
    assert fresh_kernel()(1) == 3
