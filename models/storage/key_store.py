"""API keys. Only a key's hash is stored."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Engine, exists, func, insert, select, update

from models.storage.tables import api_keys

DEFAULT_TENANT = "default"
"""Owns what is submitted while `serve` needs no key."""

KEY_CACHE_SECONDS = 1.0
"""How long an API process trusts what it last read. Commands that change keys wait this long."""


def new_key() -> str:
    return f"lh_{secrets.token_urlsafe(32)}"


def key_digest(key: str) -> str:
    # A key is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(key.encode()).hexdigest()


@dataclass(frozen=True)
class KeyRecord:
    id: str
    tenant: str
    name: str | None
    created_at: datetime
    revoked_at: datetime | None


class KeyStore:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def create(self, tenant: str, name: str | None = None) -> tuple[str, str]:
        """The key's id, and the key."""
        key_id, key = f"key_{secrets.token_hex(6)}", new_key()
        row = {"id": key_id, "tenant": tenant, "name": name, "sha256": key_digest(key)}
        with self._engine.begin() as connection:
            connection.execute(insert(api_keys).values(row))
        return key_id, key

    def records(self) -> list[KeyRecord]:
        shown = [column for column in api_keys.c if column.name != "sha256"]
        with self._engine.connect() as connection:
            rows = connection.execute(select(*shown).order_by(api_keys.c.created_at))
            return [KeyRecord(*row) for row in rows]

    def revoke(self, key_id: str) -> bool:
        revoked_at = func.coalesce(api_keys.c.revoked_at, func.now())
        statement = update(api_keys).where(api_keys.c.id == key_id).values(revoked_at=revoked_at)
        with self._engine.begin() as connection:
            return connection.execute(statement).rowcount > 0

    def tenant_of(self, digest: str) -> str | None:
        statement = select(api_keys.c.tenant).where(
            api_keys.c.sha256 == digest, api_keys.c.revoked_at.is_(None)
        )
        with self._engine.connect() as connection:
            return connection.scalar(statement)

    def any_ever_made(self) -> bool:
        """Revoked keys count, so that revoking the last one does not open the service."""
        with self._engine.connect() as connection:
            return bool(connection.scalar(select(exists(select(api_keys.c.id)))))
