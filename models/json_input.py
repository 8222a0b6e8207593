"""Reading a request's JSON, however it was saved."""

import json
from collections import Counter
from typing import Any

MAX_DEPTH = 32
_TOO_DEEP = f"The JSON is nested too deeply to be a request: the limit is {MAX_DEPTH} levels."


class MalformedJsonError(Exception):
    """The message names the cause and, where known, the line."""


def parse_json(content: bytes) -> Any:
    """Accepts UTF-8, UTF-16 and UTF-32, with or without a byte-order mark."""
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise MalformedJsonError(
            f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}."
        ) from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise MalformedJsonError(
            f"Line {line} is not {error.encoding.upper()} text. Save the request as UTF-8."
        ) from error
    except RecursionError as error:
        raise MalformedJsonError(_TOO_DEEP) from error
    except ValueError as error:
        raise MalformedJsonError("The JSON holds a number with too many digits.") from error
    if content.count(b"[") + content.count(b"{") > MAX_DEPTH:
        _require_shallow(document)
    return document


def _require_shallow(document: Any) -> None:
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        containers = [node for node in level if isinstance(node, dict | list)]
        if not containers:
            return
        level = [item for c in containers for item in (c.values() if isinstance(c, dict) else c)]
    raise MalformedJsonError(_TOO_DEEP)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # json would keep the last value without a word.
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise MalformedJsonError(f"The field {name!a:.80} appears twice in one object. Keep one.")
    return members
