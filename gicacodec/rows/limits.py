"""The limits of a table, as format_spec/limits.md lists them."""

MAX_COLUMNS = 1 << 16
MAX_SCHEMA_BYTES = 1 << 26  # of Arrow's form of it
MAX_PAGE_ROWS = 1 << 10
MAX_FIELD_VALUES = 1 << 27  # items of the lists, or bytes of the texts, of one column of a page
MAX_RUNS = 1 << 22  # of a field
MAX_PROGRAM_BYTES = 11 * MAX_RUNS
MAX_SOURCES = 8  # a field's source, that one's source, and so on
