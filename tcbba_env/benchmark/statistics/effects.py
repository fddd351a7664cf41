"""Notes on varied options that cannot affect the score, or did not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from tcbba_env.benchmark.grid import Forecast, Line, Point, lines
from tcbba_env.benchmark.results import Run
from tcbba_env.benchmark.statistics.caveats import some
from tcbba_env.benchmark.statistics.differences import TIE

Groups = Mapping[tuple[str, str], list[Run]]  # By scenario and allocator.
_RATES = ("bitrate", "team_bitrate")


def forecast_notes(forecasts: Iterable[Forecast], points: Mapping[str, Point]) -> Iterator[str]:
    return _merged(((it.line, _forecast(it, "may not")) for it in forecasts), points)


def effect_notes(
    groups: Groups, points: Mapping[str, Point], forecasts: Iterable[Forecast]
) -> Iterator[str]:
    """The forecasts as the runs bear them out, and the scores that stayed the same without one."""
    return _merged(_findings(groups, points, list(forecasts)), points)


def _findings(
    groups: Groups, points: Mapping[str, Point], forecasts: list[Forecast]
) -> Iterator[tuple[Line, str]]:
    allocators = list(dict.fromkeys(allocator for _, allocator in groups))
    for line, labels in lines(points).items():
        if len(labels) < 2:
            continue
        runs = {it: [groups[label, it] for label in labels] for it in allocators}
        flown = [it for it in allocators if _has_no_failure(runs[it])]
        unmoved = [it for it in flown if _is_unmoved(runs[it])]
        foreseen: list[str] = []
        for forecast in (it for it in forecasts if it.line == line):
            foreseen += forecast.allocators
            if borne_out := tuple(it for it in forecast.allocators if it in unmoved):
                yield line, _forecast(forecast._replace(allocators=borne_out), "did not")
        if unforeseen := [it for it in unmoved if it not in foreseen]:
            finding = f"{line.key} did not affect the score of {some(unforeseen)}"
            yield line, f"{finding}: on each seed it is identical for all values."
        if line.key in _RATES and any(_changes_network(own) for own in runs.values()):
            finding = f"{line.key}=none has no physical network, so more than the rate changes"
            yield line, f"{finding} there. To keep it, add the option channels=team."


def _forecast(forecast: Forecast, unless_certain: str) -> str:
    whose = some(list(forecast.allocators))
    verb = "cannot" if forecast.is_certain else unless_certain
    return f"{forecast.line.key} {verb} affect the score of {whose}: {forecast.reason}."


def _has_no_failure(by_value: list[list[Run]]) -> bool:
    return all(run.status == "ok" for runs in by_value for run in runs)


def _is_unmoved(by_value: list[list[Run]]) -> bool:
    outcomes = [[run.penalised_finish or run.score or 0 for run in runs] for runs in by_value]
    return all(max(seed) - min(seed) <= TIE for seed in zip(*outcomes, strict=True))


def _changes_network(by_value: list[list[Run]]) -> bool:
    return len({runs[0].hears for runs in by_value}) > 1


def _merged(findings: Iterable[tuple[Line, str]], points: Mapping[str, Point]) -> Iterator[str]:
    """Each finding once, with the places where it holds."""
    holds: dict[str, list[Line]] = defaultdict(list)
    for line, finding in findings:
        holds[finding].append(line)
    everywhere = lines(points)
    for finding, found in holds.items():
        places = []
        for scenario, key in dict.fromkeys(line[:2] for line in found):
            parallel = [it for it in everywhere if it[:2] == (scenario, key)]
            held = [it.held for it in parallel if it in found]
            places.append(scenario + f" with {' or '.join(held)}" * (len(held) < len(parallel)))
        yield f"On {some(places)}, {finding}"
