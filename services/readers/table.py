"""Delimited text as people save it: any encoding and separator, with titles above the header."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice

from models.problems import InvalidRequestError

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_ROWS = 50
_FIGURE = re.compile(r"[\W_]?\d[\d\W_]*")
_SWALLOWED_ROW = re.compile(rf"[\r\n][^\r\n]*\d[{_SEPARATORS}] ?\d")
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


class Table:
    """Rows are read as they are asked for, so that a fault stops a large file early."""

    def __init__(
        self,
        file: str,
        header: list[str],
        find_fields: Callable[[list[str]], dict[int, str]],
        rows_below: Callable[[], Iterator[tuple[int, list[str]]]],
    ) -> None:
        self.file, self._header = file, header
        self._find_fields, self._rows_below = find_fields, rows_below
        self._fields = find_fields(header)
        # As written in the file, by the field that each was taken for.
        self.headings: dict[str, str] = {}
        for position, field in self._fields.items():
            if field in self.headings:
                both = f"{self.headings[field]!r:.40} and {header[position]!r:.40}"
                raise file_error(file, f"columns {both} both hold {field}. Keep one.")
            self.headings[field] = header[position]
        self.unused_headings = [h for i, h in enumerate(header) if h and i not in self._fields]
        # Rows that hold words and no data, among those read so far.
        self.note_rows: set[int] = set()

    def records(self) -> Iterator[dict[str, Cell]]:
        width = max(position for position, heading in enumerate(self._header) if heading) + 1
        for number, cells in self._rows_below():
            if not any(cells) or cells == self._header:
                continue
            if any(_SWALLOWED_ROW.search(cell) for cell in cells):
                raise file_error(self.file, f"row {number} has a quotation mark left open.")
            texts = {f: cells[i] if i < len(cells) else "" for i, f in self._fields.items()}
            if not any(map(_FIGURE.fullmatch, texts.values())):
                if self._find_fields(cells):
                    detail = f"row {number} starts another table. Give each its own file."
                    raise file_error(self.file, detail)
                self.note_rows.add(number)
            elif any(cells[width:]):
                raise file_error(
                    self.file,
                    f"row {number} has more cells than the header. If its numbers hold the "
                    "separator, put them in quotation marks.",
                )
            else:
                yield {f: Cell(self.file, number, self.headings[f], t) for f, t in texts.items()}


def read_table(
    file: str,
    content: bytes,
    fields: Mapping[str, str],
    is_header: Callable[[set[str]], bool],
    wanted: str,
) -> Table:
    """`fields` gives the field for each heading, in lower-case letters and digits only."""
    text = _decode(file, content)

    def find_fields(cells: list[str]) -> dict[int, str]:
        """By position; empty unless the row is a header."""
        found = {i: fields[_key(cell)] for i, cell in enumerate(cells) if _key(cell) in fields}
        return found if is_header(set(found.values())) else {}

    for separator in _SEPARATORS:
        for number, cells in islice(_rows(file, text, separator), _HEADER_WITHIN_ROWS):
            if find_fields(cells):
                return Table(
                    file, cells, find_fields, partial(_rows, file, text, separator, number)
                )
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


def _rows(file: str, text: str, separator: str, after: int = 0) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if number > after:
                yield number, [cell.strip().strip("\ufeff\x1a") for cell in cells]
    except csv.Error as error:
        detail = f"row {number + 1} cannot be read. Check it for a quotation mark left open."
        raise file_error(file, detail) from error
