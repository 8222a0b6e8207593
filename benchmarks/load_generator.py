"""Calls over kept-alive loopback connections. Plain sockets, since it shares the server's cores."""

import asyncio
import json
import re
import time
from collections.abc import Callable
from itertools import count
from typing import Any

CONNECTIONS = 8

Call = tuple[str, Any]
"""A path, and a body to post or None to get."""


def measure_rate(port: int, key: str, call: Callable[[int], Call], seconds: float) -> float:
    """Successful replies a second. Any other reply stops the run."""
    numbers = count()

    async def keep_calling(until: float) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while time.perf_counter() < until:
            path, document = call(next(numbers))
            body = b"" if document is None else json.dumps(document).encode()
            writer.write(
                f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: localhost\r\n"
                f"Authorization: Bearer {key}\r\nContent-Type: application/json\r\n"
                f"Content-Length: {len(body)}\r\n\r\n".encode()
                + body
            )
            head = await reader.readuntil(b"\r\n\r\n")
            reply = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
            if not head.startswith(b"HTTP/1.1 2"):
                raise RuntimeError(reply.decode())
        writer.close()

    async def run() -> float:
        began = time.perf_counter()
        await asyncio.gather(*(keep_calling(began + seconds) for _ in range(CONNECTIONS)))
        return next(numbers) / (time.perf_counter() - began)

    return asyncio.run(run())
