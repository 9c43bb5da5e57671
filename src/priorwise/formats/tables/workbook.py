"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Sequence

from python_calamine import CalamineWorkbook

from priorwise.files import InputFile
from priorwise.formats.tables.layout import find_header, lay_out
from priorwise.formats.tables.options import TableOptions
from priorwise.formats.tables.table import Table


def read_workbook(
    file: InputFile, table: Table, options: TableOptions, wanted: Sequence[str]
) -> Table:
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
    sheet = book.get_sheet_by_name(str(options.sheet or book.sheet_names[0]))
    rows = sheet.to_python(skip_empty_area=False)
    return lay_out(table, rows, find_header(rows, wanted, options.header_row))
