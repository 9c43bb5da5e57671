"""The one table reader: delimited text, workbooks, and data already in memory."""

from priorwise.formats.tables.options import TableOptions
from priorwise.formats.tables.read import as_table, read_table
from priorwise.formats.tables.table import Table

__all__ = ["Table", "TableOptions", "as_table", "read_table"]
