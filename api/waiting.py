"""Waiting for jobs to end. One query at a time serves every waiter, and none holds a thread."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from uuid import UUID

from fastapi.concurrency import run_in_threadpool

from models.storage.database import OUTAGES
from models.storage.job_store import JobStore

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.008, 0.1


class Watcher:
    def __init__(self, jobs: JobStore, is_stopping: Callable[[], bool]) -> None:
        self._jobs, self._is_stopping = jobs, is_stopping
        self._waiters: dict[asyncio.Event, UUID] = {}
        self._newest = 0.0
        self._task: asyncio.Task[None] | None = None

    async def wait(self, job_id: UUID, seconds: float) -> None:
        """Returns early if the job ends or is deleted, or this process is stopping."""
        ended = asyncio.Event()
        self._waiters[ended], self._newest = job_id, time.monotonic()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._watch(), context=Context())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
        finally:
            del self._waiters[ended]

    async def _watch(self) -> None:
        while self._waiters:
            # The answer is then late by a small share of the time already waited.
            pause = max((time.monotonic() - self._newest) / 10, _SHORTEST_PAUSE)
            await asyncio.sleep(min(pause, _LONGEST_PAUSE))
            waiters = dict(self._waiters)
            unfinished = set(waiters.values())
            if self._is_stopping():
                unfinished = set()
            elif unfinished:
                with suppress(*OUTAGES):
                    unfinished = await run_in_threadpool(self._jobs.still_unfinished, unfinished)
            for ended, job_id in waiters.items():
                if job_id not in unfinished:
                    ended.set()
