"""The columns that observations, briefings and recordings have. They are released, and stay.

They are the fields of `AgentRow` and `TaskRow`. A field that the model gains goes into a subclass,
and reaches a policy in its briefing or under a key of its own.
"""

from tcbba_env.jit import Array, Record

AGENT_COLUMNS = (
    "x",
    "y",
    "free_at",
    "speed",
    "room",
    "team",
    "has_end",
    "end_x",
    "end_y",
    "activity",
    "task",
    "start",
)
TASK_COLUMNS = (
    "x",
    "y",
    "value",
    "duration",
    "discount",
    "earliest",
    "latest",
    "release",
    "team",
    "type",
)


def to_table(rows: Array, columns: tuple[str, ...]) -> Array:
    """A view of records as numbers, with one more axis for `columns`, their last fields."""
    numbers = rows.view(float).reshape(*rows.shape, len(rows.dtype.names or ()))
    return numbers[..., -len(columns) :]


def to_rows(table: Array, record: type[Record]) -> Array:
    """Records from a contiguous table of float64."""
    return table.reshape(-1).view(record.dtype)
