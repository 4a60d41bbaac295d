"""Where the bytes of a table went."""

from collections import Counter

from gicacodec.base.wire import Cursor
from gicacodec.container.kinds import BAND, PAGE, PART, SCHEMA
from gicacodec.container.reader import MemberReader
from gicacodec.errors import GicaError
from gicacodec.rows.columns.bands import Band
from gicacodec.rows.limits import MAX_COLUMNS
from gicacodec.rows.schema import Column, Schema


def column_sizes(member: MemberReader) -> list[tuple[Column, int]]:
    """Reads the member to its end, and decodes no row. Parts count for the band that follows."""
    sizes, waiting, schema = Counter[int](), 0, None
    for record in member.records():
        payload = member.take(record)
        if record.kind == PART:
            waiting += len(payload)
        elif record.kind == BAND:
            sizes[Band.read(payload).column] += waiting + len(payload)
            waiting = 0
        elif record.kind == PAGE:
            fields = Cursor(payload)
            for column in range(MAX_COLUMNS):
                if not fields.remaining:
                    break
                sizes[column] += len(fields.sized())
        elif record.kind == SCHEMA:
            schema = Schema.read(payload)
    if schema is None:
        raise GicaError("damaged data: a table has no schema")
    return [(column, sizes[number]) for number, column in enumerate(schema.columns)]
