"""The largest input that is accepted. `docs/reference/scenarios.md` lists these for users."""

FILE_BYTES = 32 * 2**20
VALUES = 2_000_000
# JSON.
NESTING = 16
KEYS = 100
GEOJSON_KEYS = 1_000  # A place on a map may have its name in every language.
# Tables and instances. A full sheet of empty rows has 2**20 lines.
LINES = 1_100_000
LINE_LENGTH = 20_000
COLUMNS = 200
PREAMBLE = 100

AGENTS = 1_000
TASKS = 20_000
ROWS = AGENTS + TASKS
AGENTS_TIMES_TASKS = 5_000_000
TEAMS = 1_000
TYPES = 1_000
AFTER = 1_000  # For one task.
CORNERS = 2_000  # Of all zones.
PLACES = 1_000  # In a table of travel times.
TERRAINS = 16
UNCERTAINTY = 2
EDGES = AGENTS * AGENTS
NAME_LENGTH = 200
# Bids are whole millionths in a float64, which is exact up to 9e15.
MAGNITUDE = 1e9
FLIGHT_STEPS = 10_000_000
DELAY = 50  # With the jitter.
BURST = 0.99
FADING = 10
