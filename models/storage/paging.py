"""One page of a table that has `created_at` and `id`."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Engine, Row, Select, Table, tuple_

from models.pages import PageQuery, Position


def fetch_page(
    engine: Engine, table: Table, rows: Select[*tuple[Any, ...]], query: PageQuery
) -> tuple[Sequence[Row[*tuple[Any, ...]]], str | None]:
    """The page's rows, and the cursor of the next page."""
    if query.cursor is not None:
        last = Position.from_cursor(query.cursor)
        rows = rows.where(tuple_(table.c.created_at, table.c.id) < tuple(last))
    rows = rows.order_by(table.c.created_at.desc(), table.c.id.desc()).limit(query.limit + 1)
    with engine.connect() as connection:
        found = connection.execute(rows).all()
    if len(found) <= query.limit:
        return found, None
    page = found[: query.limit]
    return page, Position(page[-1].created_at, page[-1].id).as_cursor()
