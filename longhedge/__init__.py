"""The Longhedge client. The names listed here are public; the rest of the package is not."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from longhedge.client import Client
    from longhedge.errors import ApiError, JobFailedError, LonghedgeError, UnavailableError
    from models.datasets import Dataset
    from models.jobs import Job, JobStatus, JobSummary

__all__ = [
    "ApiError",
    "Client",
    "Dataset",
    "Job",
    "JobFailedError",
    "JobStatus",
    "JobSummary",
    "LonghedgeError",
    "UnavailableError",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, since every command and worker process passes through this module.
    if name not in __all__:
        raise AttributeError(f"module 'longhedge' has no attribute {name!r}")
    return getattr(
        import_module("longhedge.errors" if "Error" in name else "longhedge.client"), name
    )
