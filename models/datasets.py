"""Datasets, and what an upload may say about its files."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from models.mortality import Rate, Sex
from models.problems import InvalidRequestError, ProblemType

UPLOAD_ID = re.compile(r"ds_([0-9a-f]{32})")

Columns = dict[str, list[Any]]
"""A table by column name. Missing cells are None."""


class UploadHints(BaseModel):
    model_config = ConfigDict(extra="forbid")

    type: Literal["mortality"]
    sex: Sex | None = Field(None, description="Of a file with no sex column, or the one to keep.")
    rate: Rate | None = Field(None, description="What a column called `rate` holds.")
    per: Literal["1", "100", "1000", "100000"] | None = Field(
        None, description="Rates are per this many lives."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")


class Understood(BaseModel):
    values: list[str] = Field(description="Which of `q`, `m`, `deaths` and `exposure` it holds.")
    sexes: list[Sex] = Field(description="Empty if neither the files nor a hint named one.")
    ages: tuple[int, int]
    years: tuple[int, int]
    rows: int
    missing_cells: int = Field(description="Ages and years within those ranges that have no rate.")


class Dataset(BaseModel):
    id: str
    type: str
    sha256: str
    files: list[str]
    understood: Understood
    warnings: list[str]
    created_at: datetime | None = Field(description="Null for a built-in dataset.")


@dataclass(frozen=True)
class Reading:
    """What a set of files was read as."""

    type: str
    sha256: str
    files: list[str]
    understood: Understood
    warnings: list[str]
    columns: Columns

    def description(self) -> dict[str, Any]:
        return {
            "type": self.type,
            "sha256": self.sha256,
            "files": self.files,
            "understood": self.understood.model_dump(),
            "warnings": self.warnings,
        }


class UnknownUploadError(InvalidRequestError):
    """An upload's id inside a request. Another tenant's looks just like one that never existed."""

    problem_type = ProblemType.NOT_FOUND
