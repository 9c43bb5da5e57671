"""The options of every command that reads a table. Each defaults to None: found from the file."""

from typing import Annotated

import typer

_PANEL = "Reading the table (found from the file unless given)"

Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet", metavar="NAME", help="The sheet, by name or number.", rich_help_panel=_PANEL
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding", metavar="NAME", help="Such as utf-8 or cp1252.", rich_help_panel=_PANEL
    ),
]
Delimiter = Annotated[
    str | None,
    typer.Option(
        "--delimiter",
        metavar="MARK",
        help="Between columns: comma, semicolon, tab, space or a character.",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option(
        "--decimal",
        metavar="MARK",
        help="The decimal mark: point or comma.",
        rich_help_panel=_PANEL,
    ),
]
HeaderRow = Annotated[
    int | None,
    typer.Option(
        "--header-row",
        metavar="N",
        help="The row that names the columns, counting from 1.",
        rich_help_panel=_PANEL,
    ),
]
