"""What each module of `jit` relies on in numba. If a new numba breaks us, it should show here."""

import gc
import pickle
import threading
from types import FunctionType
from typing import NamedTuple

import numba
import numpy as np
import pytest

from tcbba_env import jit
from tcbba_env.jit import Array, Record, by_reference, helper, inline, kernel
from tcbba_env.jit.cache import DiskCache


@pytest.fixture(autouse=True)
def uncached(monkeypatch):
    monkeypatch.setattr(DiskCache, "load_overload", lambda *_: None)
    monkeypatch.setattr(DiskCache, "save_overload", lambda *_: None)


class Row(Record):
    flag: bool
    number: float


@by_reference
class Inner(NamedTuple):
    row: Row
    numbers: Array


@by_reference
class Outer(NamedTuple):
    inner: Inner
    unused: None


class PlainOuter(NamedTuple):
    inner: Inner
    unused: None


@helper
def doubled(number):
    return 2 * number


@kernel
def quadrupled(number):
    return doubled(doubled(number))


def test_a_field_hides_numpys_attribute_of_the_same_name():
    class Clashing(Record):
        size: int
        flat: bool

    record = Clashing.new(size=4)
    record.size += 1
    assert (record.size, record.flat) == kernel(lambda row: (row.size, row.flat))(record) == (5, 0)


def test_a_kernel_cannot_allocate():
    with pytest.raises(Exception, match=r"NRT|allocat"):
        kernel(lambda count: np.zeros(count).sum())(3)


def test_a_kernel_pickles_by_name_and_a_helper_stays_plain_python():
    assert pickle.loads(pickle.dumps(quadrupled)) is quadrupled
    assert doubled("ab") == "abab"


def test_a_kernel_is_one_library_with_its_helpers_and_the_kernels_that_it_calls():
    outer = kernel(lambda number: quadrupled(number) + doubled(1) + doubled(2))
    assert outer(5) == 26
    (compiled,) = outer.overloads.values()
    public = [
        f.name for f in compiled.library.get_defined_functions() if f.linkage.name == "external"
    ]
    assert public and not [name for name in public if "doubled" in name or "quadrupled" in name]
    assert not quadrupled.overloads
    (shared,) = [each for each in jit.functions._HELPERS if each.py_func is doubled]
    assert shared.signatures == [(numba.int64,)]  # Not once more for each constant.


def test_compiling_happens_in_another_thread_and_off_the_clock(monkeypatch):
    threads = []
    monkeypatch.setattr(
        DiskCache, "save_overload", lambda *_: threads.append(threading.get_ident())
    )
    before = getattr(jit.functions._waited, "seconds", 0)
    assert kernel(lambda: 1)() == 1
    assert len(threads) == 1 and threads != [threading.get_ident()]
    assert jit.functions._waited.seconds > before and gc.isenabled()


def test_a_helper_can_print_and_raise(capsys):
    @helper
    def complain(number):
        print("got", number)
        raise ValueError("too many")

    with pytest.raises(ValueError, match="too many"):
        kernel(lambda number: complain(number))(7)
    assert capsys.readouterr().out == "got 7\n"


def test_members_of_a_stack_are_views_and_go_by_reference():
    @inline
    def add_up(inner):
        inner.row.number = inner.numbers[0] + inner.numbers[1]

    def work(stacked):
        inner = jit.member(stacked, 1).inner
        add_up(jit.reference(Inner(inner.row, inner.numbers[1:])))
        jit.copy_record(jit.member(stacked, 2).inner.row, inner.row)

    for function in (work, kernel(work)):
        stacked = jit.stack([Outer(Inner(Row.new(), np.arange(3.0) + n), None) for n in range(3)])
        function(stacked)
        assert stacked.inner.row["number"].tolist() == [0, 5, 5]


@pytest.mark.parametrize("plain", [False, True])
def test_another_member_takes_the_place_of_the_one_before(plain):
    @helper
    def add_up(outer):
        outer.inner.row.number = outer.inner.numbers.sum()

    def work(stacked):
        outer = jit.member(stacked, 0)
        for index in (2, 1):
            outer = jit.other_member(outer, stacked, index)
            add_up(outer)

    for function in (work, kernel(work)):
        kind, inners = PlainOuter if plain else Outer, np.arange(18.0).reshape(3, 2, 3)
        stacked = jit.stack([kind(Inner(Row.new(), numbers), None) for numbers in inners])
        function(stacked)
        assert stacked.inner.row["number"].tolist() == [0, 51, 87]


@pytest.mark.filterwarnings("error")
def test_the_primitives_are_the_same_in_python_and_in_kernels():
    def work(words, place, raw):
        hashed = jit.scramble(words[0], place)
        view = jit.view_as(raw[8:], np.int32)
        jit.fill(view, place)
        jit.copy(raw, raw[8:12])
        bits = jit.bit(place), jit.has_bit(words, place), jit.trailing_zeros(words[1])
        return hashed, jit.uniform(hashed), len(view), bits

    compiled, random = kernel(work), np.random.default_rng(0)
    for place in range(128):
        words, raws = random.integers(-(2**63), 2**63, 2), np.zeros((2, 23), np.uint8)
        assert work(words, place, raws[0]) == compiled(words, place, raws[1])
        assert raws[0].tolist() == raws[1].tolist() and raws[0, [0, 16, 20]].tolist() == [
            place,
            place,
            0,
        ]
    assert jit.scramble(0, 0) % 2**64 == 0xE220A8397B1DCDAF  # SplitMix64's first number.


def test_our_min_max_and_int_give_the_values_and_types_of_numbas():
    def work(real, whole, byte):
        extremes = min(real, whole), max(real, 1.5), max(1.5, real), min(byte, 9), max(byte, byte)
        return extremes, min(whole, 2, byte), int(byte), int(whole / 2), int(whole > 0)

    theirs = numba.njit(work)
    ours = kernel(FunctionType(work.__code__, {"__name__": "tcbba_env.jit"}))
    for arguments in [(np.nan, -7, np.uint8(200)), (2.5, 3, np.uint8(1)), (-0.0, 0, np.uint8(0))]:
        assert repr(ours(*arguments)) == repr(theirs(*arguments))
    assert ours.nopython_signatures == theirs.nopython_signatures
    assert "ol_max" not in str(ours.inspect_llvm())


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt, SystemExit])
def test_what_python_raises_in_a_call_ends_the_kernel(error):
    def callback(one, other):
        if one == 3:
            raise error(other)

    done = np.zeros(5, bool)
    with pytest.raises(error, match="9"):
        call_five_times(id(callback), done)
    assert done.tolist() == [True, True, True, False, False]


@helper
def call_once(callback, index):
    jit.call_python(callback, index, 9)


@kernel
def call_five_times(callback, done):
    for index in range(5):
        call_once(callback, index)
        done[index] = True


def test_an_address_is_only_for_arguments_of_the_very_same_types():
    @kernel
    def clear(outer, place):
        outer.inner.numbers[place] = 0

    def address(numbers):
        return jit.address_of(clear, Outer(Inner(Row.new(), numbers), None), 0)

    kinds = [np.zeros(4), np.zeros(4, np.int8), np.zeros(4)[::2], np.zeros(9)]
    assert len(set(map(address, kinds))) == 3
    with pytest.raises(numba.TypingError, match="readonly"):
        address(np.frombuffer(bytes(8)))


def test_a_kernel_calls_another_by_address():
    @kernel
    def divide(numbers, by):
        if by == 0:
            raise ZeroDivisionError
        numbers[0] /= by

    numbers = np.array([8.0])
    address = jit.address_of(divide, numbers, 1)
    call = kernel(lambda address, numbers, by: jit.call_kernel(address, numbers, by))
    call(address, numbers, 4)
    assert numbers[0] == 2
    with pytest.raises(ZeroDivisionError):
        call(address, numbers, 0)
