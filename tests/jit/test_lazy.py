"""A lazy function is compiled when it is first reached, and once for all its callers."""

import subprocess
import sys

import pytest

from tcbba_env.jit import lazy

PARTS = """
import numba
import numpy as np
from numba.extending import overload
from tcbba_env.kit import kernel, lazy

@lazy
def halves(number: int) -> tuple[int, float]:
    if number == 13:
        raise ValueError("unlucky")
    return number // 2, number / 2

@lazy
def never(number: int) -> int:
    return number + "what cannot be compiled"

@kernel
def first(number):
    return halves(number) if number >= 0 else (never(number), 0.0)

@kernel
def second(number):
    return halves(number)[0] + 100

def adder(amount):
    @lazy
    def add(number: int) -> int:
        return number + amount

    return kernel(lambda number: add(number))

@numba.vectorize
def scaled(number):
    return number * 3

def shifted(number): ...

@overload(shifted)
def _shifted(number):
    return lambda number: number + 40

@kernel
def scale(number):
    return scaled(number)

@kernel
def shift(number):
    return shifted(number)

@kernel
def length(text):
    return len(text)

@kernel
def draw(random):
    return random.random()
"""


@pytest.fixture
def python(tmp_path, monkeypatch):
    """Runs a line in a new process, which shares a cache with the earlier ones."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    (tmp_path / "parts.py").write_text(PARTS)

    def run(line):
        command = [sys.executable, "-c", f"from parts import *\n{line}"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


def test_only_what_is_reached_is_compiled_and_a_later_process_finds_it(python, tmp_path):
    line = "print(first(7), second(9))\ntry: first(13)\nexcept ValueError as error: print(error)"
    for _ in range(2):
        assert python(line) == "(3, 3.5) 104\nunlucky"
        names = sorted(file.name.split("-")[0] for file in (tmp_path / "cache").glob("*.nbc"))
        assert names == ["first", "halves", "second"]


@pytest.mark.slow
def test_nested_functions_of_one_name_are_kept_apart_in_a_later_process_too(python):
    assert python("print(adder(1)(10), adder(2)(10))") == "11 12"
    assert python("print(adder(2)(10), adder(3)(10), adder(1)(10))") == "12 13 11"


def test_what_cannot_be_compiled_is_an_error_of_the_call(python):
    line = "try: first(-1)\nexcept numba.TypingError: print(first(2))"
    assert python(line) == "(1, 1.0)"


@pytest.mark.slow
def test_an_edit_of_a_vectorized_or_overloaded_function_is_noticed(python, tmp_path):
    assert python("print(scale(2), shift(2))") == "6 42"
    (tmp_path / "parts.py").write_text(PARTS.replace("* 3", "* 4").replace("+ 40", "+ 50"))
    assert python("print(scale(2), shift(2))") == "8 52"


@pytest.mark.slow
@pytest.mark.parametrize("call", ["length('three')", "draw(np.random.default_rng(0))"])
def test_a_kernel_that_needs_numbas_runtime_comes_back_from_the_cache(python, call):
    assert python(f"print({call})") == python(f"print({call})") != ""


@pytest.mark.slow
def test_a_thread_can_compile_after_the_main_script_has_ended(python):
    line = """
import threading
def late():
    threading.main_thread().join()
    print(second(9))
threading.Thread(target=late).start()
"""
    assert python(line) == "104"


def test_a_lazy_function_must_say_what_it_returns():
    with pytest.raises(TypeError, match="must be annotated to return"):
        lazy(lambda: 1)
