"""The one large thing that a worker process keeps from a job for the next.

It counts in the memory estimate of any job that keeps or reuses it, and any other job drops it
before it starts. So it never adds to a job's memory unseen.
"""

from collections.abc import Hashable
from typing import Any

_held: dict[str, tuple[Hashable, Any]] = {}


def keep(kind: str, key: Hashable, value: Any) -> None:
    _held.clear()
    _held[kind] = key, value


def take(kind: str, key: Hashable) -> Any:
    """What a job of this kind kept under this key, or None. Nothing stays held."""
    held_key, value = _held.get(kind, (None, None))
    _held.clear()
    return value if held_key == key else None


def drop_unless_from(kind: str) -> None:
    if kind not in _held:
        _held.clear()
