"""The names of a bridged problem's responses, by which a bridged solver finds them again."""


def constraint_names(count: int) -> list[str]:
    return [f"constraint_{number + 1}" for number in range(count)]


def derivative_names(dimension: int, of: str = "") -> list[str]:
    """Those of the objective, or else of this response."""
    prefix = f"{of}_gradient" if of else "gradient"
    return [f"{prefix}_{column}" for column in range(dimension)]
