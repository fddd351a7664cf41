"""The largest input that is accepted. `docs/scenarios.md` lists these for users."""

FILE_BYTES = 32 * 2**20
NESTING = 16
AGENTS = 1_000
TASKS = 20_000
AGENTS_TIMES_TASKS = 5_000_000
TEAMS = 1_000
NAME_LENGTH = 200
# Bids are whole millionths in a float64, which is exact up to 9e15.
MAGNITUDE = 1e9
FLIGHT_STEPS = 10_000_000
DELAY = 50
