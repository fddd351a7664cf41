"""Mistakes in one agent or task that show only beside the rest of the scenario."""


class RowError(ValueError):
    """Keeps the row's index apart from the message, so that a reader can name its own row."""

    def __init__(self, kind: str, index: int, name: str, key: str, cause: str) -> None:
        super().__init__(kind, index, name, key, cause)

    def __str__(self) -> str:
        kind, index, name, key, cause = self.args
        return f"{kind}[{index}].{key} (id {name!r}): {cause}"


class RepeatedIdError(ValueError):
    """Keeps the two indices apart from the message, so that a reader can name its own rows."""

    def __init__(self, kind: str, name: str, first: int, second: int) -> None:
        super().__init__(kind, name, first, second)

    def __str__(self) -> str:
        kind, name, first, second = self.args
        return f"{kind}[{second}].id: {name!r} is repeated; {kind}[{first}] has the same id"
