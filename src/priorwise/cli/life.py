"""`priorwise life`."""

from priorwise.errors import InputError


def command() -> None:
    """Analyse a table of times to failure, some of them censored."""
    raise InputError("life data cannot be analysed from the command line yet.")
