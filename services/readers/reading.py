"""The last step of every reader."""

import hashlib
import json
from collections.abc import Sequence

from models.datasets import Columns, Reading, Understood

Files = Sequence[tuple[str, bytes]]
"""Each file's name and content."""


def build_reading(
    dataset_type: str, files: Files, understood: Understood, warnings: list[str], columns: Columns
) -> Reading:
    """The hash is of the columns, in their order, so it is the same however they were saved."""
    digest = hashlib.sha256(json.dumps(columns, allow_nan=False).encode()).hexdigest()
    names = [name for name, _ in files]
    return Reading(dataset_type, digest, names, understood, list(dict.fromkeys(warnings)), columns)
