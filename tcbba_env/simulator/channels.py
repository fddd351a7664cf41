"""What a link does to a message: loss, bursts, fading and jitter.

Each draw is a hash of the seed, the link and the step within the phase, not the next number of a
stream, so every allocator meets the same outages whatever else it sends. A link is given by its
sender (an agent, or n + a team) and its other end (an agent, or a team).
"""

import math

from tcbba_env.jit import helper, inline, scramble, uniform
from tcbba_env.simulator.lines import straight_line
from tcbba_env.simulator.state import Simulation

# A fading link exists while it delivers at least this share.
FAINTEST = 0.01

_LOSS, _BURST, _FADING, _JITTER = range(4)


def fading_reach(radio_range: float, exponent: float) -> float:
    """The distance at which a fading link ends."""
    return radio_range * math.pow(-math.log(FAINTEST), 1 / exponent)


@inline
def is_lost(simulation: Simulation, sender: int, end: int) -> bool:
    radio = simulation.radio
    return (radio.loss > 0 and _is_out(simulation, sender, end)) or (
        radio.fading > 0 and _has_faded(simulation, sender, end)
    )


@inline
def lateness(simulation: Simulation, sender: int, end: int) -> int:
    """How many steps more than the delay a message takes."""
    most = simulation.radio.jitter
    return int(_draw(simulation, _JITTER, 0, sender, end) * (most + 1)) if most else 0


@inline
def _is_out(simulation: Simulation, sender: int, end: int) -> bool:
    """Gilbert-Elliott, without memory: a link keeps its state with the chance `burst`.

    Otherwise it draws a new one, so its state is that of the last step in which it drew.
    """
    radio, ago = simulation.radio, 0
    steps = simulation.clock.step - simulation.clock.launch_step if radio.burst > 0 else 0
    while ago < steps and _draw(simulation, _BURST, ago, sender, end) < radio.burst:
        ago += 1
    return _draw(simulation, _LOSS, ago, sender, end) < radio.loss


@helper
def _has_faded(simulation: Simulation, sender: int, end: int) -> bool:
    """Rayleigh fading, which only the agents' radios suffer."""
    radio, agents = simulation.radio, simulation.fleet.present
    if sender >= len(agents):
        return False
    ranges = straight_line(agents[sender], agents[end]) / radio.nominal_range
    return _draw(simulation, _FADING, 0, sender, end) >= math.exp(-math.pow(ranges, radio.fading))


@inline
def _draw(simulation: Simulation, purpose: int, steps_ago: int, sender: int, end: int) -> float:
    clock = simulation.clock
    moment = 2 * (clock.step - steps_ago - clock.launch_step) + clock.flying
    stream = scramble(purpose << 60, simulation.radio.seed)
    return uniform(scramble(scramble(scramble(stream, moment), sender), end))
