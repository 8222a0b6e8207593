"""Connections to Postgres."""

import json
from functools import partial

from sqlalchemy import Engine, create_engine


def connect(url: str) -> Engine:
    return create_engine(
        url,
        connect_args={"connect_timeout": 5, "client_encoding": "utf8"},
        hide_parameters=True,
        json_serializer=partial(json.dumps, allow_nan=False),
        pool_pre_ping=True,
    )
