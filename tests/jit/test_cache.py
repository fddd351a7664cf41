"""The cache never gives stale or foreign machine code, and its faults only cost time."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import platformdirs
import pytest

from tcbba_env.jit import cache

PARTS = """
from enum import IntEnum
from tcbba_env.jit import helper

RATE = 2
class Level(IntEnum):
    HIGH = 100

@helper
def less(one, other):
    return one - other
"""
WHOLE = """
import cached_parts
from cached_parts import Level, less
from tcbba_env.jit import kernel

@kernel
def answer(number):
    return less(one=number * cached_parts.RATE, other=1) + Level.HIGH.value
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda _: tmp_path / "home")
    numba.core.config.reload_config()
    yield tmp_path / "cache"
    monkeypatch.undo()
    numba.core.config.reload_config()


@pytest.fixture
def start(folder, tmp_path, monkeypatch):
    """Imports the two modules afresh. Returns the kernel's answer, and whether it was compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def start(parts=PARTS):
        for name, text in {"cached_parts": parts, "cached_whole": WHOLE}.items():
            (tmp_path / f"{name}.py").write_text(text)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        answer = importlib.import_module("cached_whole").answer
        return answer(10), bool(answer.stats.cache_misses)

    return start


def test_a_kernel_is_compiled_once_whatever_the_comments(start):
    assert start() == (119, True)
    assert start() == (119, False)
    assert start("# A remark.\n\n" + PARTS.replace("- other", "- other  # Why.")) == (119, False)


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("RATE = 2", "RATE = 3", 129),
        ("HIGH = 100", "HIGH = 200", 219),
        ("one - other", "one + other", 121),
        ("(one, other):\n    return one - other", "(other, one):\n    return other - one", 81),
    ],
)
def test_a_change_in_another_module_is_noticed(start, old, new, answer):
    start()
    assert start(PARTS.replace(old, new)) == (answer, True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:999] + bytes([content[999] ^ 1]) + content[1000:],
    ],
    ids=["empty", "cut off", "changed"],
)
def test_a_damaged_file_is_replaced(start, folder, damage):
    start()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(119, True), (119, False)]


def test_a_whole_file_that_names_what_is_gone_is_replaced(start, folder):
    start()
    (file,), payload = folder.iterdir(), b"cmodule_that_was_renamed\nState\n."
    file.write_bytes(cache.hashlib.sha256(payload).digest() + payload)
    assert start() == (119, True)


def test_a_read_only_cache_is_read_and_the_users_own_is_written(start, folder, monkeypatch):
    start()
    before, other = list(folder.iterdir()), PARTS.replace("RATE = 2", "RATE = 3")
    monkeypatch.setattr(os, "access", lambda path, mode: path != folder)  # Root may write anyway.
    assert [start(), start(other), start(other)] == [(119, False), (129, True), (129, False)]
    assert list(folder.iterdir()) == before


def test_without_any_folder_a_kernel_runs_uncached(start, folder):
    for blocked in (folder, folder.with_name("home")):
        blocked.touch()
    assert [start(), start()] == [(119, True), (119, True)]


def test_on_a_full_disk_a_kernel_runs_uncached_and_leaves_nothing(start, folder, monkeypatch):
    def fill_up(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert start() == (119, True)
    assert list(folder.iterdir()) == []


def cell(notebook, text):
    exec("from tcbba_env.jit import helper, kernel\n" + text, notebook)
    return notebook["answer"](10)


HELPER = "@helper\ndef scaled(number): return number * RATE\n"
KERNEL = "@kernel\ndef answer(number): return scaled(number)\n"


def test_a_notebook_gets_the_function_that_it_defined_last(folder):
    notebook = {"__name__": "__main__"}
    for rate in (2, 3, 2):
        assert cell(notebook, f"RATE = {rate}\n{HELPER}{KERNEL}") == 10 * rate


def test_a_helper_that_was_compiled_with_an_old_value_does_not_spoil_the_cache(folder):
    notebook = {"__name__": "__main__"}
    cell(notebook, f"RATE = 2\n{HELPER}{KERNEL}")
    assert cell(notebook, f"RATE = 3\n{KERNEL}") == 20  # As always in numba.
    assert cell({"__name__": "__main__"}, f"RATE = 3\n{HELPER}{KERNEL}") == 30


TWINS = """
import sys
from collections import namedtuple
from tcbba_env.jit import address_of, helper, kernel

def make(fields):
    @helper
    def say(pair):
        print(fields, pair.x)

    @kernel
    def twin(pair):
        say(pair)

    return twin, namedtuple("Pair", fields)(1, 2)

twins = [make(fields) for fields in sys.argv[1:]]
for twin, pair in twins * 2:
    twin(pair)
assert len({address_of(twin, pair) for twin, pair in twins}) == len(twins)
print("compiled", sum(len(twin.stats.cache_misses) for twin, _ in twins))
"""


@pytest.mark.slow
def test_namesakes_from_different_processes_keep_their_own_machine_code(folder, tmp_path):
    """Closures of one name, in `__main__`, whose arguments look the same to the linker."""
    (script := tmp_path / "twins.py").write_text(TWINS)

    def printed(*twins):
        command = [sys.executable, script, *twins]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout.splitlines()

    assert printed("x y") == ["x y 1", "x y 1", "compiled 1"]
    assert printed("y x") == ["y x 2", "y x 2", "compiled 1"]
    assert printed("x y", "y x") == ["x y 1", "y x 2", "x y 1", "y x 2", "compiled 0"]
