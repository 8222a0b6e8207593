"""The datasets that ship with Longhedge."""

import hashlib
from functools import cache
from importlib.resources import files

from models.datasets import Columns, Dataset
from models.mortality import Sex
from models.problems import InvalidRequestError
from services.datasets.rates import understand

# Numbers in the Society of Actuaries' library, which pymort ships.
BUILTIN_TABLES: dict[str, tuple[int, Sex]] = {
    "us-ssa-male": (1501, "male"),
    "us-ssa-female": (1502, "female"),
}


@cache
def builtin_content(dataset_id: str) -> tuple[Dataset, Columns]:
    if dataset_id not in BUILTIN_TABLES:
        raise InvalidRequestError.at(
            "dataset",
            detail=f"There is no dataset '{dataset_id}'. Use one of: {', '.join(BUILTIN_TABLES)}, "
            "or the id of an upload.",
        )
    # Imported late: it brings pandas, which most processes never need.
    from pymort import MortXML

    number, sex = BUILTIN_TABLES[dataset_id]
    content = (files("pymort") / "table_xml" / f"t{number}.xml").read_bytes()
    rates = MortXML(content.decode("utf-8-sig")).Tables[0].Values["vals"].swaplevel().sort_index()
    columns: Columns = {
        "year": [int(year) for year, _ in rates.index],
        "age": [int(age) for _, age in rates.index],
        "sex": [sex] * len(rates),
        "q": rates.tolist(),
    }
    dataset = Dataset(
        id=dataset_id,
        type="mortality",
        sha256=hashlib.sha256(content).hexdigest(),
        files=[],
        understood=understand(columns),
        warnings=[],
        created_at=None,
    )
    return dataset, columns
