"""Keeping a claim alive while its job runs, and knowing when the job must stop."""

import logging
import os
import threading
import time
from contextvars import copy_context
from datetime import timedelta
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from models.jobs import Progress
from models.problems import Problem, ProblemType
from models.storage.claim_store import Claim, ClaimStore
from models.storage.database import describe_outage

_RENEWAL_SECONDS = 0.4
_logger = logging.getLogger(__name__)


class StopError(Exception):
    """The calculation must not go on."""


class Shutdown:
    """Set from a signal handler, so it takes no lock."""

    def __init__(self, grace_seconds: float) -> None:
        self._grace_seconds, self._deadline = grace_seconds, float("inf")

    def request(self, *_: object) -> None:
        self._deadline = min(self._deadline, time.monotonic() + self._grace_seconds)

    @property
    def requested(self) -> bool:
        return self._deadline < float("inf")

    @property
    def overdue(self) -> bool:
        return time.monotonic() >= self._deadline


class Lease:
    """Each renewal also stores the progress and finds out whether the job is still wanted."""

    def __init__(
        self,
        store: ClaimStore,
        claim: Claim,
        duration: timedelta,
        time_limit: float,
        shutdown: Shutdown,
        stuck_seconds: float = 30,
    ) -> None:
        """A calculation that ignores a stop for `stuck_seconds` ends the process."""
        self._store, self._claim, self._duration = store, claim, duration
        self._time_limit, self._deadline = time_limit, time.monotonic() + time_limit
        self._shutdown, self._stuck_seconds = shutdown, stuck_seconds
        self._progress = Progress(fraction=0, stage="starting")
        self._done, self._lost, self._calculating = threading.Event(), False, True
        self._thread = threading.Thread(target=copy_context().run, args=[self._renew], daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def report_progress(self, fraction: float, stage: str) -> None:
        self._progress = Progress(fraction=fraction, stage=stage)

    def raise_if_stopped(self) -> None:
        if self._must_stop():
            raise StopError

    def calculation_ended(self) -> None:
        self._calculating = False

    def record_stop(self) -> str:
        """Store why the calculation stopped early, and say it in words."""
        if self._lost:
            return "was cancelled or taken over"
        if time.monotonic() < self._deadline:
            self._store.hand_back(self._claim)
            return "was handed back"
        detail = (
            f"The job ran past its time limit of {self._time_limit:g} seconds. "
            "Use fewer paths, or raise the limit."
        )
        self._store.fail(self._claim, Problem.of(ProblemType.TIME_LIMIT, detail))
        return "ran out of time"

    def _must_stop(self) -> bool:
        return self._lost or time.monotonic() >= self._deadline or self._shutdown.overdue

    def _renew(self) -> None:
        ignored_for = 0.0
        while not self._done.wait(_RENEWAL_SECONDS):
            if self._calculating and self._must_stop():
                ignored_for += _RENEWAL_SECONDS
            try:
                if ignored_for > self._stuck_seconds:
                    _logger.error("The job %s, but will not stop", self.record_stop())
                    os._exit(1)
                if not self._lost:
                    self._lost = not self._store.renew(self._claim, self._duration, self._progress)
            except SQLAlchemyError as error:
                _logger.warning("Could not renew the lease: %s", describe_outage(error))
