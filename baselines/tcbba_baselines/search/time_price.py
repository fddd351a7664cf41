"""What an agent's time is worth to the tasks that nobody knows yet."""

from tcbba_env.kit import Record, inline


class TimePrice(Record):
    """No new task can claim the next moments, so the price starts at 0 and rises."""

    rate: float  # Reward for a second, at most. With 0, time is free.
    begins: float
    rise: float  # The seconds in which it reaches `rate`.


@inline
def charge(price: TimePrice, seconds: float, until: float) -> float:
    """For being busy for so many seconds, up to the time `until`."""
    if not price.rate:
        return 0.0
    share = (until - seconds / 2 - price.begins) / price.rise
    return seconds * price.rate * min(max(share, 0.0), 1.0)
