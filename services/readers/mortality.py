"""Mortality in a long table: a row for each year, age and sex."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence

import numpy as np

from models.base import MAX_AGE
from models.datasets import Columns, Reading, UploadHints
from models.problems import InvalidRequestError
from services.datasets.rates import VALUE_COLUMNS, death_probabilities, understand
from services.readers.numbers import decimal_mark, read_number
from services.readers.table import Cell, Table, file_error, read_table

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
_TOTAL = re.compile(r"(grand |sub-?)?totals?\b.*|all( ages| years)?|sum", re.IGNORECASE)
_OLD_AGE = 85
_WANTED = "columns year, age and either q, m, or deaths and exposure"

Key = tuple[int, int, str | None]
"""Year, age and sex."""


def read_mortality(files: Sequence[tuple[str, bytes]], hints: UploadHints) -> Reading:
    """Files may divide the rows or the columns between them."""
    records: dict[Key, dict[str, float | None]] = {}
    warnings: list[str] = []
    for name, content in files:
        table = read_table(name, content, _FIELDS, _is_header, _WANTED)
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
    digest = hashlib.sha256(json.dumps(columns).encode()).hexdigest()
    names = [name for name, _ in files]
    return Reading("mortality", digest, names, understand(columns), warnings, columns)


def _is_header(fields: set[str]) -> bool:
    return {"year", "age"} <= fields and bool(fields & {"rate", *VALUE_COLUMNS})


def _read_rows(
    table: Table, hints: UploadHints, warnings: list[str]
) -> Iterator[tuple[Key, Cell, dict[str, float | None]]]:
    if any(heading.casefold() in _SEXES for heading in table.unused_headings):
        # A column called M would otherwise be taken for the central death rate.
        raise file_error(table.file, "the sexes are side by side. Stack them, with a sex column.")
    names = {field: field for field in VALUE_COLUMNS if field in table.headings}
    if "rate" in table.headings:
        if hints.rate is None or hints.rate in names:
            raise InvalidRequestError.at(
                "rate",
                detail=f"{table.file}: the column {table.headings['rate']!r} may hold death "
                "probabilities or central rates. Set the hint `rate` to q or m.",
            )
        names["rate"] = hints.rate
    mark = decimal_mark((r[field] for r in table.records() for field in names), hints.decimal)
    totals, open_ages = set(), set()
    for record in table.records():
        year, age = record["year"], record["age"]
        if _TOTAL.fullmatch(year.text) or _TOTAL.fullmatch(age.text):
            totals.add(year.row)
            continue
        sex = _sex(record["sex"]) if "sex" in record else hints.sex
        if hints.sex not in (None, sex):
            continue
        key = (_whole(year, mark, 1500, 2500), _age(age, mark), sex)
        if age.text.endswith("+"):
            open_ages.add(key[1])
        yield key, age, {n: _value(record[f], n, key[1], mark, hints) for f, n in names.items()}
    if skipped := totals | table.note_rows:
        rows = ", ".join(map(str, sorted(skipped)[:10])) + (" and more" * (len(skipped) > 10))
        warnings.append(f"{table.file}: rows taken for notes or totals, and left out: {rows}.")
    warnings += [f"{table.file}: age {a}+ is read as age {a}." for a in sorted(open_ages)]
    if table.unused_headings:
        unused = ", ".join(f"{heading!r:.40}" for heading in table.unused_headings[:10])
        warnings.append(f"{table.file}: columns not used: {unused}.")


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
