"""`open_rows`: tables as a map-style dataset."""

import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import numpy as np

from gicacodec.base.arguments import whole_number
from gicacodec.base.size_limit import SizeLimit
from gicacodec.errors import GicaError
from gicacodec.models.model import Model, opened
from gicacodec.rows.cells import Batches, Table, starts_of
from gicacodec.rows.members import Page, TableMember, tables_in
from gicacodec.rows.schema import Column, Kind, Schema, checked_names, choose_columns
from gicacodec.shards.cache import CACHE_SIZE, Cache
from gicacodec.shards.pool import Files, open_storages, origins

Row = dict[str, Any]


def open_rows(
    path_or_paths: Files,
    columns: Iterable[str] | None = None,
    model: Model | None = None,
    *,
    cache_size: int = CACHE_SIZE,
) -> "Rows":
    """The rows of one or more files that `write_rows` or `gica --rows` wrote.

    Only `columns` are decoded, and those that they follow from. Books and pages are kept for later
    reads, up to `cache_size` bytes for all the files.
    """
    return Rows(path_or_paths, columns, model, cache_size)


class Rows:
    """A row is a dict, with arrays for lists and Python values for the rest. A slice or a list of
    indices gives a list of rows. Threads and forked workers may share it, and it can be pickled."""

    def __init__(
        self, files: Files, columns: Iterable[str] | None, model: Model | None, cache_size: int
    ) -> None:
        self._wanted, self._model = checked_names(columns), model
        self._cache_size = whole_number("cache_size", cache_size, 0)
        self._cache = Cache[Page](self._cache_size)
        opened(model)  # refuses what is not one
        self._storages = open_storages(files)
        try:
            self._members: list[TableMember] = []
            for storage in self._storages:
                with storage.naming_errors():
                    self._members += tables_in(storage, model)
            self._schema = _shared_schema(self._members, self._wanted)
        except BaseException:
            self.close()
            raise
        self._names = self._schema.names
        page_rows = [member.page_rows for member in self._members]
        self._first_pages = starts_of([len(rows) for rows in page_rows]).data
        self._first_rows = starts_of(np.concatenate(page_rows)).data
        self._length: int = self._first_rows[-1]

    @property
    def columns(self) -> list[str]:
        return list(self._names)

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        columns = ", ".join(f"{it.name}: {it.type_name}" for it in self._schema.columns)
        return f"<Rows: {self._length:,} of {{{columns}}}>"

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return Rows, (origins(self._storages), self._wanted, self._model, self._cache_size)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Optional. A file object that was passed in stays open."""
        for storage in self._storages:
            storage.close()
        self._cache.clear()

    def __getitem__(self, key: Any) -> Any:
        if type(key) is not int or not 0 <= key < self._length:
            if isinstance(key, slice):
                return self.__getitems__(range(self._length)[key])
            if _is_several(key):
                return self.__getitems__(key)
            key = self._checked(key)
        number = bisect_right(self._first_rows, key) - 1
        try:
            return (self._cache.get(number) or self._load(number)).row(
                key - self._first_rows[number]
            )
        except GicaError as error:
            self._member_of(number)[0].storage.name_in(error)
            raise

    def __getitems__(self, indices: Iterable[int]) -> list[Row]:
        """What PyTorch's loader asks for. Rows that follow one another are decoded together."""
        rows: list[Row] = []
        first = stop = 0
        for index in map(self._checked, _listed(indices)):
            if index != stop:
                rows += self._stretch(first, stop)
                first = index
            stop = index + 1
        return rows + self._stretch(first, stop)

    def __iter__(self) -> Iterator[Row]:
        for number in range(len(self._first_rows) - 1):
            yield from self._stretch(self._first_rows[number], self._first_rows[number + 1])

    def to_arrow(self) -> Any:
        """All rows as a `pyarrow.Table`, with the schema that they came with."""
        from gicacodec.rows.formats.arrow_output import arrow_table

        return arrow_table(as_table(self))

    def _checked(self, key: Any) -> int:
        if isinstance(key, bool | np.bool_) or not hasattr(key, "__index__"):
            hint = ": columns= selects columns" if isinstance(key, str) else ""
            raise TypeError(f"a row's index must be an integer, not {key!r}{hint}")
        index = operator.index(key)
        if not -self._length <= index < self._length:
            raise IndexError(f"row {index} is out of range for a table of {self._length} rows")
        return index % self._length

    def _stretch(self, first: int, stop: int) -> list[Row]:
        if stop - first == 1:
            return [self[first]]
        rows: list[Row] = []
        while first < stop:
            number = bisect_right(self._first_rows, first) - 1
            origin, end = self._first_rows[number], min(self._first_rows[number + 1], stop)
            with self._member_of(number)[0].storage.naming_errors():
                page = self._cache.get(number) or self._load(number)
                rows += page.some_rows(first - origin, end - origin)
            first = end
        return rows

    def _member_of(self, page: int) -> tuple[TableMember, int]:
        """With the page's number in it."""
        number = bisect_right(self._first_pages, page) - 1
        return self._members[number], page - self._first_pages[number]

    def _load(self, number: int) -> Page:
        member, own_number = self._member_of(number)
        page = member.page(own_number, self._names, lambda size: None)
        self._cache.keep(number, page, page.needs)
        return page


def as_table(rows: Rows, max_size: int | None = None) -> Table:
    """Page after page. `max_size` limits the bytes of their values."""
    limit = SizeLimit(max_size, lambda: sum(storage.size for storage in rows._storages))

    def pages() -> Batches:
        for member in rows._members:
            with member.storage.naming_errors():
                for number in range(len(member.page_rows)):
                    # The last page keeps the books while the next one loads.
                    page = limit.run(member.page, number, rows._names, limit.claim)
                    yield page.batch(0, page.rows)

    return Table(pages(), lambda: rows._schema)


def _is_several(key: Any) -> bool:
    return (
        isinstance(key, Iterable)
        and not isinstance(key, str | bytes | tuple)
        and getattr(key, "ndim", 1) > 0
    )


def _listed(indices: Any) -> Iterable[Any]:
    return indices.tolist() if hasattr(indices, "tolist") else indices


def _shared_schema(members: list[TableMember], wanted: list[str] | None) -> Schema:
    """A column that is all null in one table takes its type from the others."""
    members = [member for member in members if len(member.page_rows)] or members[:1]
    first = members[0]
    found: dict[str, tuple[Column, TableMember]] = {}
    for member in members:
        if wanted is None and (odd := member.places.keys() ^ first.places.keys()):
            name = min(odd)
            has, lacks = (first, member) if name in first.places else (member, first)
            raise GicaError(
                f"the tables differ in their columns: {_name(has)} has {name!r}, and"
                f" {_name(lacks)} has not. columns= selects those that they share"
            )
        with member.storage.naming_errors():
            places = choose_columns(member.schema.names, wanted)
        for column in (member.schema.columns[place] for place in places):
            known, home = found.setdefault(column.name, (column, member))
            if known.kind == Kind.NULL:
                found[column.name] = column, member
            elif column.kind != Kind.NULL and column != known:
                raise GicaError(
                    f"the tables differ in the type of {column.name!r}: {_name(home)} has"
                    f" {known.type_name}, and {_name(member)} has {column.type_name}"
                )
    columns = [column for column, _ in found.values()]
    typical = next((m.schema for m in members if set(columns) <= set(m.schema.columns)), Schema([]))
    return typical._replace(columns=columns)


def _name(member: TableMember) -> str:
    return member.storage.name or "one"
