"""Which worker processes are alive and ready for a job."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import Engine, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from models.storage.tables import workers


class WorkerRegistry:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def announce(self, worker_id: UUID, host: str, lease: timedelta) -> None:
        expiry = {"expires_at": func.now() + lease}
        statement = insert(workers).values(id=worker_id, host=host, **expiry)
        with self._engine.begin() as connection:
            connection.execute(statement.on_conflict_do_update(index_elements=["id"], set_=expiry))
        with self._engine.begin() as connection:
            connection.execute(delete(workers).where(workers.c.expires_at < func.now()))

    def withdraw(self, worker_id: UUID) -> None:
        with self._engine.begin() as connection:
            connection.execute(delete(workers).where(workers.c.id == worker_id))

    def clear(self) -> None:
        with self._engine.begin() as connection:
            connection.execute(delete(workers))

    def count(self, host: str | None = None) -> int:
        statement = select(func.count()).where(workers.c.expires_at > func.now())
        if host is not None:
            statement = statement.where(workers.c.host == host)
        with self._engine.connect() as connection:
            return connection.execute(statement).scalar_one()
