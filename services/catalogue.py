"""The datasets that a tenant's requests may name."""

from collections.abc import Callable
from functools import lru_cache, partial

from models.datasets import UPLOAD_ID, Columns, Dataset, UnknownUploadError
from models.mortality import Sex
from services.context import Intake
from services.mortality.datasets import MortalityTable, builtin_table, to_table

FindUpload = Callable[[str, str], tuple[Dataset, Columns] | None]
"""By tenant and id."""


class Catalogue:
    def __init__(self, find_upload: FindUpload, memory_limit_mb: int) -> None:
        self._find_upload, self._memory_limit_mb = find_upload, memory_limit_mb
        # Datasets never change, so what is cached is never stale.
        self._cached_table = lru_cache(maxsize=32)(self._table)

    def intake(self, tenant: str) -> Intake:
        return Intake(self._memory_limit_mb, partial(self._cached_table, tenant))

    def _table(self, tenant: str, dataset_id: str, sex: Sex | None) -> MortalityTable:
        if not UPLOAD_ID.fullmatch(dataset_id):
            return builtin_table(dataset_id, sex)
        found = self._find_upload(tenant, dataset_id)
        if found is None:
            raise UnknownUploadError.at(
                "mortality", "dataset", detail="You have no dataset with this id."
            )
        return to_table(*found, sex)
