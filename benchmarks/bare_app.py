"""The yardstick for the API: FastAPI routes that do one insert or one select, and nothing else.

python -m benchmarks.bare_app DATABASE_URL PORT
"""

import sys
from typing import Any
from uuid import UUID, uuid4

import uvicorn
from fastapi import FastAPI
from sqlalchemy import JSON, Column, MetaData, Table, Uuid, bindparam, insert, select

from models.storage.database import connect


def main(database_url: str, port: str) -> None:
    app, engine = FastAPI(), connect(database_url)
    rows = Table("bare", MetaData(), Column("id", Uuid, primary_key=True), Column("request", JSON))
    rows.create(engine, checkfirst=True)
    add, find = insert(rows), select(rows).where(rows.c.id == bindparam("wanted"))

    @app.post("/v1/jobs", status_code=202)
    def submit(request: dict[str, Any]) -> dict[str, Any]:
        row = {"id": uuid4(), "request": request}
        with engine.begin() as connection:
            connection.execute(add, row)
        return row

    @app.get("/v1/jobs/{id}")
    def status(id: UUID) -> dict[str, Any]:
        with engine.connect() as connection:
            return connection.execute(find, {"wanted": id}).one()._asdict()

    uvicorn.run(app, host="127.0.0.1", port=int(port), access_log=False, log_level="warning")


if __name__ == "__main__":
    main(*sys.argv[1:])
