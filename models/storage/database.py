"""Connections to Postgres."""

import json
from functools import partial

from sqlalchemy import Engine, create_engine
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

OUTAGES = (OperationalError, InterfaceError, PoolTimeoutError)
"""Errors that trying again later may cure."""


def connect(url: str) -> Engine:
    return create_engine(
        url,
        connect_args={
            "connect_timeout": 5,
            "client_encoding": "utf8",
            # Notice a server that vanished without closing its connections.
            "keepalives_idle": 10,
            "tcp_user_timeout": 10_000,
        },
        hide_parameters=True,
        json_serializer=partial(json.dumps, allow_nan=False),
        pool_pre_ping=True,
        pool_size=10,
        pool_timeout=5,
        max_overflow=5,
    )


def describe_outage(error: BaseException) -> str:
    """The first line only: later ones can quote a row."""
    return str(getattr(error, "orig", None) or error).partition("\n")[0]
