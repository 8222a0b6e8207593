"""Keeping a claim alive while its job runs."""

import logging
import threading
from datetime import timedelta
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from models.jobs import Progress
from models.storage.job_store import Claim, JobStore

_RENEWAL_SECONDS = 0.4
_logger = logging.getLogger(__name__)


class ClaimLostError(Exception):
    """The job was cancelled, or has passed to another attempt."""


class Lease:
    """Each renewal also stores the progress and finds out whether to stop."""

    def __init__(self, store: JobStore, claim: Claim, duration: timedelta) -> None:
        self._store, self._claim, self._duration = store, claim, duration
        self._progress = Progress(fraction=0, stage="starting")
        self._done, self._lost = threading.Event(), False
        self._thread = threading.Thread(target=self._renew, name="lease", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def report_progress(self, fraction: float, stage: str) -> None:
        self._progress = Progress(fraction=fraction, stage=stage)

    def raise_if_lost(self) -> None:
        if self._lost:
            raise ClaimLostError

    def _renew(self) -> None:
        while not self._lost and not self._done.wait(_RENEWAL_SECONDS):
            try:
                self._lost = not self._store.renew(self._claim, self._duration, self._progress)
            except SQLAlchemyError as error:
                _logger.warning("Could not renew job %s: %s", self._claim.job_id, error)
