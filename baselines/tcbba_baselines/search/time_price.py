"""What an agent's time is worth to the tasks that nobody knows yet."""

from tcbba_env.kit import Record, inline


class TimePrice(Record):
    """Little can still come for the next moments, so the price rises from `now`."""

    rate: float  # Reward for a second, at most. With 0, time is free.
    now: float
    ends: float  # From then on no more tasks are expected.
    ramp: float  # The seconds in which it rises, and falls again.


@inline
def price_at(price: TimePrice, time: float) -> float:
    share = min(time - price.now, price.ends - time) / price.ramp
    return price.rate * min(max(share, 0.0), 1.0)
