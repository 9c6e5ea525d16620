"""Files in and files out. The browser, the command line and the Python API all come through here."""

from optimization.formats.attaching import attach
from optimization.formats.detect import read_bytes
from optimization.formats.geography import to_lat_lon, to_metres
from optimization.formats.parsing.columns import ROLES
from optimization.formats.parsing.mapping import in_words
from optimization.formats.parsing.nodes import PREFIXES
from optimization.formats.paths import attach_paths, read_path, read_unchecked
from optimization.formats.reading import (
    MAX_BYTES,
    MAX_MEGABYTES,
    OPTIONS,
    ColumnMapping,
    Preview,
    Reading,
    TableError,
)
from optimization.formats.writers.registry import DEPLOYMENT_WRITERS, RESULT_WRITERS, XLSX, Writer, writer_for
from optimization.formats.writers.spreadsheets import table_csv, tables_xlsx, tables_zip
from optimization.formats.writers.tables import link_table, plan_tables, result_tables

__all__ = [
    "DEPLOYMENT_WRITERS",
    "MAX_BYTES",
    "MAX_MEGABYTES",
    "OPTIONS",
    "PREFIXES",
    "RESULT_WRITERS",
    "ROLES",
    "XLSX",
    "ColumnMapping",
    "Preview",
    "Reading",
    "TableError",
    "Writer",
    "attach",
    "attach_paths",
    "in_words",
    "link_table",
    "plan_tables",
    "read_bytes",
    "read_path",
    "read_unchecked",
    "result_tables",
    "table_csv",
    "tables_xlsx",
    "tables_zip",
    "to_lat_lon",
    "to_metres",
    "writer_for",
]
