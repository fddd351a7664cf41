"""The figures of a moment, on one line."""

from pygame import Surface

from tcbba_env.rendering.colours import INK, MUTED
from tcbba_env.rendering.scene import Scene, known_shares, service_ends
from tcbba_env.rendering.text import clock_text, render_text, write
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.snapshot import Snapshot


def draw_status(surface: Surface, scene: Scene, snapshot: Snapshot, right: int, y: int) -> int:
    """Write leftwards from `right`. Returns where the line begins."""
    is_served = snapshot.served_by != NONE
    if scene.pays_at_the_end and not snapshot.over:
        is_served = service_ends(scene, snapshot) <= snapshot.time
    served, tasks = int(is_served.sum()), len(scene.tasks)
    horizon = clock_text(scene.horizon, scene.horizon)
    # Each figure has room for a typical longest value, so that the line keeps still.
    has_rounds = scene.scenario.network.free_planning or snapshot.rounds > 0
    figures = [("round", f"{snapshot.rounds}", "00")] * has_rounds
    if scene.has_news:
        shares = known_shares(snapshot)[snapshot.released]
        figures.append(("each knows", f"{shares.mean() if len(shares) else 0:.0%}", "100%"))
    figures += (
        ("messages", f"{snapshot.messages:,}", "00,000"),
        ("time", f"{clock_text(snapshot.time, scene.horizon)}/{horizon}", f"{horizon}/{horizon}"),
        ("served", f"{served}/{tasks}", f"{tasks}/{tasks}"),
        ("score", f"{snapshot.score:,.0f}", "00,000"),
    )
    for name, figure, longest in reversed(figures):
        right -= max(render_text(text, INK, 13, True).get_width() for text in (figure, longest))
        write(surface, figure, (right, y), INK, 13, bold=True)
        right = write(surface, name, (right - 5, y + 1), MUTED, 11, anchor="midright").left - 12
    return right
