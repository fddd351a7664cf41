"""The Hungarian method: gives each row of a matrix a column, for the highest total."""

from tcbba_env.kit import NONE, Array, Record, check_signals, helper, inline

FAR = 2**61
LARGE = 10_000  # From so many entries, Python may answer Ctrl-C before each solution.


class Column(Record):
    price: int  # The dual variables: a row's profit and a price add up to the entry at least.
    holder: int  # Its row, or NONE.
    # In the search for a chain of exchanges that ends in a free column:
    loss: int  # What the best chain to this column gives up.
    before: int  # The column before it in that chain.
    is_reached: bool


@helper
def assign(entries: Array, profits: Array, columns: Array) -> None:
    """Set each column's `holder`. There must be no fewer columns than rows.

    Args:
        entries: int64[rows * columns], row by row.
        profits: int64[rows], scratch.
    """
    if len(entries) > LARGE:
        check_signals()
    for column in columns:
        column.price = 0
        column.holder = NONE
    for row in range(len(profits)):
        profits[row] = 0
        end = _find_chain(entries, profits, columns, row)
        _exchange(profits, columns, row, end)


@inline
def _find_chain(entries: Array, profits: Array, columns: Array, row: int) -> int:
    """Dijkstra's method, from a new row to the free column that loses least, which it returns."""
    for column in columns:
        column.loss = FAR
        column.is_reached = False
    last = NONE
    loss = 0
    while row != NONE:
        line = entries[row * len(columns) :]
        so_far = loss + profits[row]
        nearest = NONE
        least = 2 * FAR
        for place, column in enumerate(columns):
            if not column.is_reached:
                if so_far + column.price - line[place] < column.loss:
                    column.loss = so_far + column.price - line[place]
                    column.before = last
                rank = 2 * column.loss + int(column.holder != NONE)  # Of equals, a free one.
                if rank < least:
                    nearest = place
                    least = rank
        last = nearest
        columns[last].is_reached = True
        loss = columns[last].loss
        row = columns[last].holder
    return last


@inline
def _exchange(profits: Array, columns: Array, newcomer: int, end: int) -> None:
    """Each holder along the chain moves on by one column, and the newcomer gets the first."""
    loss = columns[end].loss
    profits[newcomer] = -loss
    for column in columns:
        if column.is_reached and column.holder != NONE:
            column.price += loss - column.loss
            profits[column.holder] -= loss - column.loss
    while end != NONE:
        before = columns[end].before
        columns[end].holder = newcomer if before == NONE else columns[before].holder
        end = before
