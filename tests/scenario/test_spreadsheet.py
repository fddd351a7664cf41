import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcbba_env.support.spreadsheet import as_text, from_text


@pytest.mark.parametrize("name", ["=1+1", "+1", "-a", "@SUM(A1)", "  =1", "\tx", "\uff1d1"])
def test_a_formula_is_guarded(name):
    assert as_text(name) == f"'{name}"


@pytest.mark.parametrize("name", ["", "cbba", "a=b", "'t Hooft", "a_b & 50%", "<script>"])
def test_other_text_is_left_alone(name):
    assert as_text(name) == from_text(name) == name


@given(st.text("'= -\tab") | st.text())
def test_the_guard_is_reversible(name):
    assert from_text(as_text(name)) == name
