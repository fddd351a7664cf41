"""The released columns stay as they are when the model's rows grow."""

import numpy as np
import pytest

from tcbba_env.jit import Record
from tcbba_env.scenario.world import AgentRow, TaskRow
from tcbba_env.simulator.columns import AGENT_COLUMNS, TASK_COLUMNS, to_table


@pytest.mark.parametrize(
    ("record", "columns"), [(AgentRow, AGENT_COLUMNS), (TaskRow, TASK_COLUMNS)]
)
def test_the_released_records_keep_their_columns(record, columns):
    assert record.columns == columns


def test_a_new_field_stays_out_of_a_table():
    class Grown(Record):
        endurance: float
        x: float
        y: float

    rows = np.array([(3, 1, 2), (6, 4, 5)], Grown.dtype)
    table = to_table(rows, ("x", "y"))
    assert table.tolist() == [[1, 2], [4, 5]]
