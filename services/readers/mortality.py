"""Mortality in a long table: a row for each year, age and sex."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from models.base import MAX_AGE
from models.datasets import Columns, Reading, UploadHints
from models.problems import InvalidRequestError
from services.datasets.rates import VALUE_COLUMNS, death_probabilities, understand
from services.readers.cells import Cell, file_error
from services.readers.numbers import decimal_mark, read_number
from services.readers.reading import build_reading
from services.readers.table import Table, heading_key, read_table

_HEADINGS = {
    "year": "year calendaryear period",
    "age": "age x",
    "sex": "sex gender",
    "q": "q qx probabilityofdeath deathprobability",
    "m": "m mx centraldeathrate centralrate",
    "rate": "rate deathrate mortalityrate",
    "deaths": "deaths deathcount",
    "exposure": "exposure exposures centralexposure personyears",
}
_FIELDS = {heading: field for field, names in _HEADINGS.items() for heading in names.split()}
_SEXES = {
    word: sex
    for sex, words in {
        "male": "m male males man men",
        "female": "f female females woman women",
        "total": "t total both all persons",
    }.items()
    for word in words.split()
}
_OLD_AGE = 85
_WANTED = "columns year, age and either q, m, or deaths and exposure"

Key = tuple[int, int, str | None]
"""Year, age and sex."""


def read_mortality(files: Sequence[tuple[str, bytes]], hints: UploadHints) -> Reading:
    """Files may divide the rows or the columns between them."""
    records: dict[Key, dict[str, float | None]] = {}
    warnings: list[str] = []
    for name, content in files:
        table = read_table(name, content, hints.sheet, _WANTED, _is_header)
        for key, place, values in _read_rows(table, hints, warnings):
            if values.keys() & records.setdefault(key, {}).keys():
                raise place.error(
                    f"age {key[1]} in {key[0]} appears twice. Keep one row for each year, age "
                    "and sex; several sexes need a column called sex."
                )
            records[key].update(values)
    columns = _as_columns(records)
    implausible = (death_probabilities(columns) > 0.4) & (np.array(columns["age"]) < _OLD_AGE)
    if implausible.any():
        warnings.append(
            f"In {implausible.sum():,} rows, over 40% die in a year before age {_OLD_AGE}. "
            "Check the units of the rates or exposures."
        )
    return build_reading(hints.type, files, understand(columns), warnings, columns)


def _is_header(cells: list[str]) -> bool:
    fields = {_FIELDS.get(heading_key(cell)) for cell in cells}
    return {"year", "age"} <= fields and bool(fields & {"rate", *VALUE_COLUMNS})


def _read_rows(
    table: Table, hints: UploadHints, warnings: list[str]
) -> Iterator[tuple[Key, Cell, dict[str, float | None]]]:
    at: dict[str, int] = {}
    for position, heading in enumerate(table.header):
        field = _FIELDS.get(heading_key(heading))
        if field and at.setdefault(field, position) != position:
            raise file_error(table.file, f"two columns both hold {field}. Keep one.")
    if any(h.casefold() in _SEXES and h.casefold() != "m" for h in table.header):
        # A column called M would otherwise be taken for the central death rate.
        raise file_error(table.file, "the sexes are side by side. Stack them, with a sex column.")
    names = {field: field for field in VALUE_COLUMNS if field in at}
    if "rate" in at:
        if hints.rate is None or hints.rate in names:
            raise InvalidRequestError.at(
                "rate",
                detail=f"{table.file}: the column {table.header[at['rate']]!r} may hold death "
                "probabilities or central rates. Set the hint `rate` to q or m.",
            )
        names["rate"] = hints.rate
    used = list(at.values())
    columns = dict(zip(at, table.columns(used, [at["year"], at["age"]]), strict=True))
    mark = decimal_mark([columns[field] for field in names], hints.decimal)
    open_ages = set()
    for index in range(len(columns["age"].rows)):
        record = {field: column.cell(index) for field, column in columns.items()}
        year, age = record["year"], record["age"]
        sex = _sex(record["sex"]) if "sex" in record else hints.sex
        if hints.sex not in (None, sex):
            continue
        key = (_whole(year, mark, 1500, 2500), _age(age, mark), sex)
        if age.text.endswith("+"):
            open_ages.add(key[1])
        yield key, age, {n: _value(record[f], n, key[1], mark, hints) for f, n in names.items()}
    warnings += table.warnings(used)
    warnings += [f"{table.file}: age {a}+ is read as age {a}." for a in sorted(open_ages)]


def _sex(cell: Cell) -> str:
    if cell.text.casefold() not in _SEXES:
        raise cell.error(f"{cell.text!r:.40} is not a sex. Write male, female or total.")
    return _SEXES[cell.text.casefold()]


def _age(cell: Cell, mark: str) -> int:
    if re.fullmatch(r"\d+\s*(-|\u2013|to)\s*\d+", cell.text):
        raise cell.error(f"{cell.text:.40} is an age band. Give single ages.")
    return _whole(Cell(cell.file, cell.row, cell.column, cell.text.rstrip("+ ")), mark, 0, MAX_AGE)


def _whole(cell: Cell, mark: str, least: int, most: int) -> int:
    value = read_number(cell, mark)
    if value is None or not value.is_integer() or not least <= value <= most:
        raise cell.error(f"{cell.text!r:.40} is not a whole number from {least} to {most}.")
    return int(value)


def _value(cell: Cell, name: str, age: int, mark: str, hints: UploadHints) -> float | None:
    per = 100 if "%" in cell.column else 1000 if "\u2030" in cell.column else int(hints.per or 1)
    value = read_number(cell, mark, per if name in ("q", "m") else 1)
    if value is not None and value < 0:
        raise cell.error(f"{cell.text:.40} is negative. Leave a missing value empty.")
    # A central rate can pass 1 at the oldest ages, though never by this much.
    if value is not None and value > {"q": 1, "m": 12 if age >= _OLD_AGE else 1}.get(name, 1e15):
        raise cell.error(
            f"{cell.text:.40} is too high for {name}. "
            "If the rates are per hundred or per thousand, set the hint `per`."
        )
    return value


def _as_columns(records: dict[Key, dict[str, float | None]]) -> Columns:
    if not records:
        raise InvalidRequestError.at(
            "files", detail="There are no rows of data, or none for the sex in the hint."
        )
    sexes = {key[2] for key in records}
    if None in sexes and len(sexes) > 1:
        raise file_error("The files", "only some have a sex column. Add it to all.")
    keys = sorted(records)
    columns: Columns = {
        name: [key[position] for key in keys]
        for position, name in enumerate(("year", "age", "sex"))
    }
    for name in VALUE_COLUMNS:
        if any(name in values for values in records.values()):
            columns[name] = [records[key].get(name) for key in keys]
    return columns
