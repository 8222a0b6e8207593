"""Numbers as a table spells them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

from models.problems import InvalidRequestError
from services.readers.table import Cell

_MISSING = {"", ".", "..", "...", "-", ":", "na", "n/a", "#n/a", "nan", "null", "none"}
_GROUPING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_FORMS = {
    mark: re.compile(
        rf"[+-]?([1-9]\d{{0,2}}(\{group}\d{{3}})+|\d*)(\{mark}\d*)?(?<=[\d.,])(e[+-]?\d+)?\s*%?",
        re.ASCII | re.IGNORECASE,
    )
    for mark, group in ((".", ","), (",", "."))
}


def _plain(cell: Cell) -> str:
    return _GROUPING.sub("", cell.text).replace("\u2212", "-")


def decimal_mark(cells: Iterable[Cell], hint: str | None) -> str:
    """Settled by the first cell that can be read only one way."""
    if hint:
        return hint
    undecided = None
    for cell in cells:
        text = _plain(cell)
        if ("." in text or "," in text) and text not in _MISSING:
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
            if len(marks) == 1:
                return marks[0]
            undecided = undecided or (cell if marks else None)
    if undecided:
        raise InvalidRequestError.at(
            "decimal",
            detail=f"{undecided.file}: {undecided.text} in row {undecided.row} may have a decimal "
            "mark or a thousands separator. Set the hint `decimal` to . or ,",
        )
    return "."


def read_number(cell: Cell, mark: str, per: int = 1) -> float | None:
    """None for a missing cell. A % sign on the cell takes the place of `per`."""
    text = _plain(cell)
    if text.casefold() in _MISSING:
        return None
    digits = text.replace("," if mark == "." else ".", "").replace(",", ".").rstrip("%").strip()
    if not _FORMS[mark].fullmatch(text) or not re.match(r"[+-]?\.?\d", digits):
        raise cell.error(f"{cell.text!r:.40} is not a number with the decimal mark '{mark}'.")
    value = float(digits)
    if not math.isfinite(value):
        raise cell.error(f"{cell.text!r:.40} is too large.")
    divisor = 100 if text.endswith("%") else per
    # Rounded, so that 1.23% is the very number that 0.0123 is.
    return value if divisor == 1 else float(f"{value / divisor:.15g}")
