"""Delimited text as people save it: any encoding and separator, with titles above the header."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from models.problems import InvalidRequestError

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_ROWS = 50
_BINARY_FORMS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a compressed file",
    b"%PDF": "a PDF",
}


def file_error(file: str, detail: str) -> InvalidRequestError:
    return InvalidRequestError.at("files", detail=f"{file}: {detail}")


@dataclass(frozen=True)
class Cell:
    file: str
    row: int
    """From 1, as a spreadsheet numbers it."""
    column: str
    text: str

    def error(self, detail: str) -> InvalidRequestError:
        return file_error(self.file, f"row {self.row}, column {self.column!r:.40}: {detail}")


@dataclass(frozen=True)
class Table:
    file: str
    headings: dict[str, str]
    """As written in the file, by the field that each was taken for."""
    unused_headings: list[str]
    rows: list[tuple[int, dict[str, str]]]
    note_rows: list[int]
    """Rows under the header that hold words and no data."""

    def records(self) -> Iterator[dict[str, Cell]]:
        for number, row in self.rows:
            yield {f: Cell(self.file, number, self.headings[f], text) for f, text in row.items()}


def read_table(
    file: str,
    content: bytes,
    fields: Mapping[str, str],
    is_header: Callable[[set[str]], bool],
    wanted: str,
) -> Table:
    """`fields` gives the field for each heading, in lower-case letters and digits only."""
    text = _decode(file, content)
    for separator in _SEPARATORS:
        rows = _rows(file, text, separator)
        for number, cells in rows:
            found = {i: fields[_key(cell)] for i, cell in enumerate(cells) if _key(cell) in fields}
            if is_header(set(found.values())):
                return _under_header(file, cells, found, rows)
            if number >= _HEADER_WITHIN_ROWS:
                break
    if not text.strip():
        raise file_error(file, "the file is empty.")
    raise file_error(file, f"no header row was found. Save it as CSV, with {wanted}.")


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _decode(file: str, content: bytes) -> str:
    for signature, form in _BINARY_FORMS.items():
        if content.startswith(signature):
            raise file_error(file, f"this is {form}. Save the table as CSV.")
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 0 in content[:200]:
        encodings = ["utf-16-le" if content[1:200:2].count(0) > 0 else "utf-16-be"]
    else:
        # Figures read the same in every single-byte code page; only titles could be misspelt.
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise file_error(file, "this is not text, or it is cut short. Save the table as CSV.")


def _rows(file: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [cell.strip().strip("\ufeff\x1a") for cell in cells]
    except csv.Error as error:
        detail = f"row {number + 1} cannot be read. Check it for a quotation mark left open."
        raise file_error(file, detail) from error


def _under_header(
    file: str, header: list[str], found: dict[int, str], rows: Iterator[tuple[int, list[str]]]
) -> Table:
    headings: dict[str, str] = {}
    for position, field in found.items():
        if field in headings:
            raise file_error(
                file,
                f"columns {headings[field]!r:.40} and {header[position]!r:.40} both hold {field}. "
                "Keep one.",
            )
        headings[field] = header[position]
    width = max(position for position, heading in enumerate(header) if heading) + 1
    data, notes = [], []
    for number, cells in rows:
        if not any(cells) or cells == header:
            continue
        record = {field: cells[i] if i < len(cells) else "" for i, field in found.items()}
        if not any(re.match(r"[\W_]?\d[\d\W_]*$", text) for text in record.values()):
            notes.append(number)
        elif any(cells[width:]):
            raise file_error(
                file,
                f"row {number} has more cells than the header. If its numbers hold the "
                "separator, put them in quotation marks.",
            )
        else:
            data.append((number, record))
    unused = [heading for i, heading in enumerate(header) if heading and i not in found]
    return Table(file, headings, unused, data, notes)
