"""Names stay text in every output, and the report works in a browser."""

import csv
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

from sweep_support import made_up
from tcbba_env.benchmark.reporting.latex import latex
from tcbba_env.benchmark.reporting.report import write_report
from tcbba_env.benchmark.reporting.style import add_interval_caveat
from tcbba_env.benchmark.reporting.tables import LEGEND, heading, tables
from tcbba_env.benchmark.reporting.terminal import terminal
from tcbba_env.benchmark.statistics.standings import summarise
from tcbba_env.benchmark.storing.experiment import read_experiment
from tcbba_env.benchmark.storing.folder import open_folder
from tcbba_env.support.spreadsheet import from_text

SCRIPT = "<script>document.title='run'</script>"
NAMES = [SCRIPT, "=1+1", "a_b & 50%", "a|b", r"$\oops^$", "[/red]:smile:", "_*x*_ `y` ~~z~~ #1"]
SCENARIO = '# <img src=x>, "$a_{$"'
OFFLINE = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
OFFLINE += ["--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def comparison():
    runs = []
    for gain, name in enumerate(NAMES):
        scores = [None if (name, seed) == ("a|b", 3) else 100 + seed + gain for seed in range(12)]
        runs += made_up(SCENARIO, name, scores, sent_bytes=gain * 10**gain)
    return summarise(runs, list(range(12)), None, [])


@pytest.fixture(scope="module")
def folder(comparison, tmp_path_factory):
    path = tmp_path_factory.mktemp("report")
    experiment = read_experiment(Path(__file__).parent / "format-1" / "experiment.json")
    experiment.scenarios, experiment.allocators = {SCENARIO: ""}, dict.fromkeys(NAMES, "")
    experiment.history[0].command = SCRIPT
    with open_folder(path, experiment) as opened:
        for run in comparison.runs:
            opened.add(run)
    write_report(comparison, experiment, path)
    return path


def test_names_stay_text_in_the_terminal(comparison):
    lines = terminal(comparison).splitlines()
    assert f"{SCENARIO}: score" in lines
    for name in NAMES:
        assert sum(line.startswith(f"{name}  ") for line in lines) == 2


def test_a_narrow_terminal_gets_every_cell_whole(comparison, monkeypatch):
    wide = terminal(comparison)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    narrow = terminal(comparison)
    assert max(map(len, narrow.splitlines())) <= 80 < max(map(len, wide.splitlines()))
    assert {word for word in wide.split() if word.strip("-")} <= set(narrow.split())


def test_names_are_no_formulas_in_the_csv_file(folder):
    with (folder / "runs.csv").open(newline="") as file:
        cells = list(dict.fromkeys(row["allocator"] for row in csv.DictReader(file)))
    assert "'=1+1" in cells
    assert list(map(from_text, cells)) == NAMES


def test_names_stay_text_in_markdown(folder):
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(MarkdownIt("js-default", {"html": True}).render((folder / "tables.md").read_text()))
    assert tags == {"p", "h3", "table", "thead", "tbody", "tr", "th", "td"}
    assert f"{SCENARIO}: score" in texts
    assert [texts.count(name) for name in NAMES] == [2] * len(NAMES)


def test_names_stay_text_in_latex(folder):
    lines = (folder / "tables.tex").read_text().splitlines()
    rows = [re.split(r"(?<!\\)&", line) for line in lines if line.endswith(r"\\")]
    assert {len(row) for row in rows[: len(NAMES) + 1]} == {8}
    assert [row[0].strip() for row in rows[1:7]] == [
        r"\textless{}script\textgreater{}document.title='run'\textless{}/script\textgreater{}",
        "=1+1",
        r"a\_b \& 50\%",
        r"a\textbar{}b",
        r"\$\textbackslash{}oops\textasciicircum{}\$",
        "{[}/red{]}:smile:",
    ]


ODD_NAMES = [*NAMES, "ε-greedy", "Ωé²ąßő", "拍卖 🚀", "W" * 500, "長" * 60]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
@pytest.mark.parametrize(
    ("scenarios", "allocators"),
    [
        ([f"world {number}" for number in range(60)], ["a", "b"]),
        (["world"], [f"allocator {number}" for number in range(100)]),
        ([SCENARIO, "ε" * 300], ODD_NAMES),
    ],
    ids=["scenarios", "allocators", "names"],
)
def test_the_latex_compiles_and_stays_on_the_page(tmp_path, columns, scenarios, allocators):
    runs = [
        run
        for scenario in scenarios
        for gain, name in enumerate(allocators)
        for run in made_up(scenario, name, [None if gain > 5 else 1, *range(gain, gain + 9)])
    ]
    summary = summarise(runs, list(range(10)), None, [])
    text = latex(heading(summary), tables(summary), [LEGEND, *summary.notes])
    (tmp_path / "tables.tex").write_text(text, encoding="utf-8")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs,graphicx}}"
        r"\begin{document}\input{tables}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert not re.findall("Overfull.*|Float too large.*|Missing character.*", log)
    assert text.count("reference \\\\") == len(scenarios)


@pytest.mark.slow
def test_every_output_warns_of_what_an_interval_can_miss(comparison, folder):
    for name in ("tables.md", "tables.tex", "report.html"):
        assert "Intervals are too narrow if" in (folder / name).read_text()
    assert "Intervals are too narrow if" in terminal(comparison)
    figure = Figure()
    add_interval_caveat(figure, comparison)
    assert figure.get_suptitle().startswith("Intervals are too narrow if")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.slow
def test_the_report_stands_alone_in_a_browser(folder, tmp_path):
    from playwright.sync_api import sync_playwright

    alone = Path(shutil.copy(folder / "report.html", tmp_path))
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page, events = browser.new_page(viewport={"width": 420, "height": 800}), []
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.goto(alone.as_uri())
        assert events == [alone.as_uri()]
        assert (page.title(), page.locator("script").count()) == ("Comparison of allocators", 0)
        scores = page.locator("table").first
        assert scores.locator("caption").inner_text() == f"{SCENARIO}: score"
        assert scores.locator("td:first-child").all_inner_texts() == NAMES
        assert scores.locator(".verdict").all_inner_texts()[:2] == ["reference", "better"]
        assert "a|b failed in 1 of 12 runs" in page.locator("#notes").inner_text()
        assert page.locator("code").inner_text() == SCRIPT
        assert page.evaluate("[...document.images].map(it => it.naturalWidth > 500)") == [True] * 4
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.get_by_role("link", name="Failed runs").click()
        assert 0 <= page.get_by_role("cell", name="a|b broke").bounding_box()["y"] < 800
        browser.close()
