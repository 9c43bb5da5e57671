"""`priorwise tree`."""

from priorwise.errors import InputError


def command() -> None:
    """Open-PSA fault trees."""
    raise InputError("this command is not built yet.")
