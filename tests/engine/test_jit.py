"""Compiling: the notice, processes that share it, and a cache that has been damaged."""

import os
import subprocess
import sys

import pytest
from numba import types

from hoplib._engine import jit

SCRIPT = "import hoplib as hl; print(hl.corrupt([1, 1], flips=2))"
SLOW_TO_COMPILE = """
import os, sys, time
from numba.extending import overload
from hoplib._engine import jit

def six(): ...

@overload(six)
def slowly():
    time.sleep(1)
    return lambda: 6

@jit.kernel
def answer(number):
    return six() * number

open(sys.argv[1], "w").close()
while not (os.path.exists("a") and os.path.exists("b")):
    time.sleep(0.01)
print(answer(7), answer.stats.cache_misses.total())
"""


def test_compiling_is_announced_and_a_damaged_cache_heals(tmp_path):
    def notices(**settings):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | settings
        done = subprocess.run([sys.executable, "-c", SCRIPT], env=env, capture_output=True)
        assert done.stdout.strip() == b"[[-1 -1]]", done.stderr
        return done.stderr.count(b"compiling")

    assert notices(HOPLIB_OUTPUT="a build") == 0
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert (notices(), notices()) == (1, 0)


def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW_TO_COMPILE)
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    runs = [subprocess.Popen([sys.executable, "slow.py", name], **options) for name in "ab"]
    assert sorted(run.communicate()[0].strip() for run in runs) == [b"42 0", b"42 1"]


def test_a_lock_that_cannot_be_had_costs_only_time(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    def double(number):
        return 2 * number

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    assert jit.kernel(double)(2) == 4
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


@pytest.mark.parametrize("damage", ["cut", "swapped"])
def test_damaged_code_is_compiled_again(tmp_path, monkeypatch, damage):
    def fresh():
        def double(number):
            return 2 * number

        return jit.kernel(double)

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert (fresh()(2), fresh()(0.25)) == (4, 0.5)
    whole, real = sorted(tmp_path.rglob("*.nbc"))
    real.write_bytes(real.read_bytes()[:100] if damage == "cut" else whole.read_bytes())
    again, healed = fresh(), fresh()
    assert (again(0.25), healed(0.25)) == (0.5, 0.5)
    assert healed.stats.cache_hits == {(types.float64,): 1}
