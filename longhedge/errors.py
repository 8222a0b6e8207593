"""What the client raises, and what the command line reports without a traceback."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from models.jobs import Job
    from models.problems import Problem


class LonghedgeError(Exception):
    """The base of the client's errors."""


class ApiError(LonghedgeError):
    """The service refused the call. `problem.errors` lists each field at fault."""

    def __init__(self, status: int, problem: "Problem") -> None:
        super().__init__(status, problem)
        self.status, self.problem = status, problem

    def __str__(self) -> str:
        return self.problem.detail


class UnavailableError(LonghedgeError):
    """The service could not be used, even after retries. A submission may have been stored."""


class JobFailedError(LonghedgeError):
    """The job failed or was cancelled."""

    def __init__(self, job: "Job") -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        job = self.job
        return f"Job {job.id} " + (f"failed: {job.error.detail}" if job.error else "was cancelled.")


class CommandError(Exception):
    """The message names the cause and the fix."""

    exit_code = 1


class InputError(CommandError):
    exit_code = 2
