"""The `priorwise` command: its subcommands, and errors turned into exit codes."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from priorwise.errors import InputError
from priorwise.version import VERSION

COMMANDS = ("run", "new", "tree", "life", "detect", "plan", "export", "validate", "schema")
BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 2, 130, 141


def _show_version(asked: bool) -> None:
    if asked:
        print(f"priorwise {VERSION}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """From scarce test evidence to a decision that survives an audit.

    Start with: priorwise new implant-harm
    """


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_overview)
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        app.command(name)(import_module(f"priorwise.cli.{name}").command)
    return app


def execute(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        try:
            _application(arguments)(arguments, prog_name="priorwise")
        finally:
            sys.stdout.flush()
    except SystemExit as stop:
        # Typer leaves with 1 on a closed pipe, which here would mean a requirement is not met.
        return CLOSED_PIPE if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except InputError as error:
        print(error, file=sys.stderr)
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        print("Out of memory. Use a smaller input, or fewer draws.", file=sys.stderr)
    except OSError as error:
        # Without this, Python fails again when it flushes standard output on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return CLOSED_PIPE
        print(f"Could not finish: {error}. Check the disk and the folder.", file=sys.stderr)
    return BAD_INPUT


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(execute(sys.argv[1:]))
