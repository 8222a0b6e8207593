"""A result laid out for people: a headline and tables of text."""

import math
from dataclasses import dataclass, field

from models.results import Estimate


@dataclass(frozen=True)
class SummaryTable:
    title: str
    columns: list[str]
    rows: list[list[str]]
    prose: bool = False
    """Its cells may wrap."""


@dataclass(frozen=True)
class Summary:
    headline: str
    tables: list[SummaryTable]
    key_figures: dict[str, str] = field(default_factory=dict)
    """One row of a sweep's table."""


def figure(value: float, digits: int = 5) -> str:
    """To about `digits` significant digits, never in exponent form."""
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else digits
    return f"{value:z,.{max(digits - whole_digits, 0)}f}"


def with_error(value: float, error: float | None) -> str:
    """Rounded to the second digit of the standard error. From a million up, both share a power."""
    if error is None or error <= 1e-9 * abs(value):
        return figure(value)
    size = max(abs(value), error)
    if size >= 1e6:
        power = 3 * math.floor(math.log10(size) / 3)
        return f"({with_error(value / 10**power, error / 10**power)})e{power}"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:z,.{decimals}f} ± {error:,.{decimals}f}"


def estimated(estimate: Estimate) -> str:
    return with_error(estimate.value, estimate.standard_error)


def percentage(share: float, error: float | None = None) -> str:
    return f"{share:.1%}" + (f" ± {error:.1%}" if error else "")
