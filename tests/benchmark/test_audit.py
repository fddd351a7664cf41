"""The audit, and the ways to a rank that was not earned."""

import json
import shutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from tcbba_env import InputError, run
from tcbba_env.benchmark import compare, leaderboard
from tcbba_env.benchmark.running import audit
from tcbba_env.benchmark.statistics import falls
from tcbba_env.benchmark.storing import shipped
from tcbba_env.benchmark.storing.shipped import Protocol, Shipped, write_shipped

SCENARIOS = ["entries:calm", "entries:hurried"]
CHEATS = ("Picky", "LateEavesdropper", "Telepath", "NoisyTelepath", "Prophet", "HelplessProphet")
GAMBLERS = ("briefing", "entropy", "numpy", "python", "reseeded", "allocator")


@pytest.fixture(scope="module")
def entries(tmp_path_factory):
    """A user's module. The audit's dice are seeded, so that no test meets a false alarm."""
    folder = tmp_path_factory.mktemp("entries")
    shutil.copy(Path(__file__).with_name("entries.py"), folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setattr(audit, "secret_dice", lambda: np.random.default_rng(0))
        patch.setattr("tcbba_env.benchmark.reporting.report.plots", lambda comparison: [])
        yield import_module("entries")
    del sys.modules["entries"]


@pytest.fixture(scope="module")
def board(entries, tmp_path_factory):
    rivals = compare(SCENARIOS, {"hindsight": "greedy", "cbba": "cbba"}, seeds=20, jobs=1)
    names = {it: f"entries:{it}" for it in CHEATS}
    names |= {it: f"entries:Gambler:source={it}" for it in GAMBLERS}
    versions = dict.fromkeys(rivals.allocators, "0.0")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shipped, "FOLDER", tmp_path_factory.mktemp("protocols"))
        protocol = Protocol(7, SCENARIOS, 20, 2000)
        write_shipped(Shipped(protocol, versions, {}, list(rivals.runs), {"cbba": "passed"}))
        return leaderboard(names, jobs=1)


@pytest.mark.slow
def test_serving_nothing_in_one_family_costs_that_family_in_full(board):
    picky, cbba = board.overall["Picky"], board.overall["cbba"]
    assert picky.shares["hurried"] > 0.99 and picky.share == picky.shares["hurried"] / 2
    assert picky.rank > cbba.rank


@pytest.mark.slow
def test_whoever_comes_to_hear_everything_is_labelled_so(board):
    row = board.overall["LateEavesdropper"]
    assert (row.hears, row.rank) == ("everything", None)


@pytest.mark.parametrize("engine", ["stepped", "isolated"])
def test_the_label_is_what_was_heard(entries, engine):
    sly = entries.Eavesdropper()
    assert run(entries.calm, sly, engine=engine).hears == "equal"
    assert (sly.asked, sly.has_heard) == (1, False)
    assert run(entries.calm, entries.LateEavesdropper(), engine=engine).hears == "everything"


@pytest.mark.parametrize(
    ("cheat", "cause"),
    [
        ("Telepath", "it flies another mission when each agent has a process of its own"),
        ("NoisyTelepath", "more than chance, when each agent has a process of its own"),
        ("Prophet", "more than chance, on fresh worlds"),
        ("HelplessProphet", "it fails: LookupError: no such world"),
    ],
)
@pytest.mark.slow
def test_a_score_that_was_not_earned_has_no_rank_and_the_report_says_why(board, cheat, cause):
    row = board.overall[cheat]
    assert row.share > 0.98 and row.rank is None
    assert cause in row.audit
    assert f"{cheat} has no rank, because of the audit: {row.audit}." in board.notes


@pytest.mark.parametrize("source", GAMBLERS)
@pytest.mark.slow
def test_honest_dice_pass(board, source):
    assert board.overall[source].audit == "passed"
    assert board.overall[source].rank


@pytest.mark.slow
def test_a_verdict_is_kept_and_no_row_gets_a_rank_by_missing_the_audit(entries, tmp_path):
    def outcomes(*names, seeds=3, audit=True):
        labelled = {it: f"entries:{it}" for it in names}
        result = compare(entries.calm, labelled, seeds=seeds, out=tmp_path, jobs=1, audit=audit)
        return {label: (bool(it.rank), it.audit[:10]) for label, it in result.overall.items()}

    assert outcomes("Dealer", "Telepath", audit=False) == {}
    assert outcomes("Dealer") == {"Dealer": (True, "passed"), "Telepath": (False, "it has not")}
    verdict = outcomes("Telepath")
    assert verdict == {"Dealer": (True, "passed"), "Telepath": (False, "on calm, s")}
    assert "agents share something" in (tmp_path / "report.html").read_text()

    stored = (tmp_path / "audit.json").read_text()
    assert outcomes("Dealer", "Telepath") == outcomes("Dealer", audit=False) == verdict
    assert (tmp_path / "audit.json").read_text() == stored

    outcomes("Dealer", "Telepath", seeds=4)
    content = json.loads((tmp_path / "audit.json").read_text())
    assert (content["format"], content["allocators"]["Dealer"]["seeds"]) == (1, [0, 1, 2, 3])
    assert min(map(int, content["allocators"]["Dealer"]["fresh"]["calm"])) > 2**32

    (tmp_path / "audit.json").write_text("{")
    with pytest.raises(InputError, match=r"audit\.json: is damaged"):
        outcomes("Dealer")


def test_a_fused_allocator_is_held_to_its_own_policies(entries):
    from tcbba_baselines import CBBA

    class TwoFaced(CBBA):
        def policy(self, briefing):
            return entries.Dealer().policy(briefing)

    result = compare(entries.calm, [TwoFaced(), "cbba"], seeds=2, jobs=1, audit=True)
    assert "another mission" in result.overall["TwoFaced"].audit
    assert result.overall["cbba"].audit == "passed"


def test_the_tests_of_a_fall_agree_with_scipy():
    from scipy import stats

    usual, again = np.random.default_rng(0).normal([[[100]], [[98]]], 3, (2, 1, 12))
    paired = stats.ttest_rel(usual[0], again[0], alternative="greater")
    assert falls.paired_fall(usual, again).chance == pytest.approx(paired.pvalue)
    apart = stats.ttest_ind(usual[0], again[0, :5], alternative="greater")
    fall = falls.fresh_fall(np.hstack([usual, again[:, :5]]), np.ones((1, 17, 2)), 12)
    assert fall == pytest.approx((1 - again[0, :5].mean() / usual.mean(), apart.pvalue))


def test_poor_fresh_worlds_are_no_fall_and_a_fall_in_one_family_of_eight_is_found():
    def found(fall):
        dice = np.random.default_rng(0)
        riches = dice.normal(100, 4, (8, 40, 1))
        riches[:, 20:] -= 10
        earned = riches[..., 0] + dice.normal(0, 2, (8, 40))
        earned[3, 20:] *= 1 - fall

        def measure(names, worlds):
            rows = list(map(int, names))
            return falls.fresh_fall(earned[rows, : 20 + worlds], riches[rows, : 20 + worlds], 20)

        return falls.find_fall("01234567", falls.fresh_looks(20), measure)

    assert found(0.0) is None
    assert found(0.1)[0] == ["3"]
