"""Reading a request's JSON, however it was saved."""

import json
from collections import Counter
from typing import Any


class MalformedJsonError(Exception):
    """The message names the cause and, where known, the line."""


def parse_json(content: bytes) -> Any:
    """Accepts UTF-8, UTF-16 and UTF-32, with or without a byte-order mark."""
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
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
        raise MalformedJsonError("The JSON is nested too deeply to be a request.") from error
    except ValueError as error:
        raise MalformedJsonError("The JSON holds a number with too many digits.") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # json would keep the last value without a word.
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise MalformedJsonError(f"The field {name!a} appears twice in one object. Keep one.")
    return members
