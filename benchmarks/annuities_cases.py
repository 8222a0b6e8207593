"""The annuity paper's cases, with its published figures and those of an independent calculation.

The reference ran 100,000 paths (40,000 for CBD) on four fits. A figure is written as printed, with
any standard error in brackets.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from benchmarks.cases import Request, example
from models.annuities.results import AnnuityComparisonResult
from models.results import Estimate

FITS = ("HMD two-stage", "HMD SVD", "SSA two-stage", "SSA SVD")


class Measure(NamedTuple):
    name: str
    scale: float
    read: Callable[[AnnuityComparisonResult], Estimate | None]


CEL = Measure("CEL, bp", 1e4, lambda r: r.certainty_equivalent_loading)
FREE = Measure("Default-free CEL, bp", 1e4, lambda r: r.default_free_loading)
DEFAULT = Measure("Default, %", 100, lambda r: r.default_rate)
CAPITAL = Measure("Capital for 1% default, %", 100, lambda r: r.required_capital)
COST = Measure("Unit cost", 1, lambda r: Estimate(value=r.unit_cost, standard_error=0))
MARGIN = Measure("Pricing margin, bp", 1e4, lambda r: r.pricing_margin)
RISK = Measure("Cost risk, %", 100, lambda r: r.cost_risk)
EXCESS = Measure(
    "Shareholders' excess return, %",
    100,
    lambda r: r.shareholders.excess_return if r.shareholders else None,
)
VOLATILITY = Measure(
    "Shareholders' volatility, %",
    100,
    lambda r: r.shareholders.volatility if r.shareholders else None,
)
SHARPE = Measure(
    "Shareholders' Sharpe ratio",
    1,
    lambda r: r.shareholders.sharpe_ratio if r.shareholders else None,
)


@dataclass(frozen=True)
class Case:
    name: str
    changes: Request
    figures: dict[Measure, str]
    """The published figure and then the reference's for each of `FITS`, between bars."""

    def published(self, measure: Measure) -> str:
        return self.figures[measure].split("|")[0].strip()

    def reference(self, measure: Measure, fit: str) -> str:
        return self.figures[measure].split("|")[1 + FITS.index(fit)].strip()

    def request(self, fit: str, paths: int, **data: object) -> Request:
        """`data` points the mortality basis at other rates than the built-in ones."""
        method = "two_stage" if fit.endswith("two-stage") else "svd"
        mortality = {"method": method, **data, **self.changes.get("mortality", {})}
        changes = {"stock_share": 0, **self.changes, "mortality": mortality}
        return example("annuity_comparison", **changes, simulation={"paths": paths})


GLIDE_PATH = [{"age": 25, "stock_share": 0.9}, {"age": 66, "stock_share": 0.3}]
CBD = {"model": "cbd", "method": "least_squares", "rate": "q", "ages": [25, 95]}

CASES = [
    Case(
        "Base",
        {},
        {
            COST: "|14.13543|13.85851|13.79075|13.02998",
            MARGIN: "|15.3|4.0|26.0|2.7",
            RISK: "|2.89|1.54|3.57|1.31",
            DEFAULT: "0.0038|0.00201 (0.00003)|negligible|0.0332 (0.0004)|negligible",
            CEL: "-20|6.5 (0.08)|2.3 (0.02)|5.6 (0.12)|1.7 (0.02)",
            CAPITAL: "|6.43 (0.01)|3.66 (0.01)|7.57 (0.01)|3.15 (0.01)",
        },
    ),
    Case(
        "Risk aversion 2",
        {"risk_aversion": 2},
        {CEL: "-35|-6.4 (0.06)|-1.4 (0.01)|-13.5 (0.14)|-0.9 (0.01)"},
    ),
    Case(
        "Risk aversion 8",
        {"risk_aversion": 8},
        {CEL: "-5.5|19.1 (0.17)|5.9 (0.05)|23.7 (0.24)|4.3 (0.04)"},
    ),
    Case(
        "Risk aversion 10",
        {"risk_aversion": 10},
        {CEL: "0.3|27.3 (0.24)|8.4 (0.07)|35.4 (0.33)|6.1 (0.05)"},
    ),
    Case(
        "Risk aversion 15",
        {"risk_aversion": 15},
        {CEL: "positive|47.5 (0.40)|14.4 (0.12)|62.8 (0.55)|10.4 (0.09)"},
    ),
    Case(
        "Risk aversion 20",
        {"risk_aversion": 20},
        {CEL: "61.6|67.0 (0.55)|20.4 (0.17)|86.3 (0.76)|14.7 (0.13)"},
    ),
    Case(
        "20% stocks",
        {"stock_share": 0.2},
        {
            CEL: "-20|4.7 (0.06)|1.7 (0.02)|3.3 (0.09)|1.4 (0.02)",
            EXCESS: "1.44|1.3912 (0.0004)|1.4159 (0.0001)|1.3746 (0.0006)|1.4182 (0.0001)",
            VOLATILITY: "4.95|4.676 (0.015)|3.622 (0.004)|5.404 (0.020)|3.505 (0.003)",
            SHARPE: "0.29|0.30|0.39|0.25|0.40",
        },
    ),
    Case(
        "20% stocks, risk aversion 2",
        {"stock_share": 0.2, "risk_aversion": 2},
        {
            CEL: "-34.9|-6.8 (0.06)|-1.6 (0.01)|-14.0 (0.12)|-1.0 (0.01)",
            VOLATILITY: "5.04|4.750 (0.014)|3.646 (0.004)|5.515 (0.022)|3.519 (0.003)",
        },
    ),
    Case(
        "20% stocks, risk aversion 8",
        {"stock_share": 0.2, "risk_aversion": 8},
        {CEL: "-5.2|16.2 (0.15)|5.1 (0.05)|19.8 (0.21)|3.8 (0.04)"},
    ),
    Case(
        "60% stocks",
        {"stock_share": 0.6},
        {CEL: "little change|3.5 (0.04)|1.4 (0.02)|2.0 (0.08)|1.2 (0.01)"},
    ),
    Case(
        "Glide path",
        {"glide_path": GLIDE_PATH},
        {CEL: "little change|4.2 (0.05)|1.6 (0.02)|2.6 (0.09)|1.3 (0.01)"},
    ),
    Case(
        "Entry at 46",
        {"entry_age": 46},
        {CEL: "little change|6.6 (0.07)|2.0 (0.02)|7.6 (0.10)|1.2 (0.01)"},
    ),
    Case(
        "Entry at 66",
        {"entry_age": 66},
        {CEL: "little change|2.7 (0.02)|0.7 (0.01)|2.5 (0.02)|0.3 (0.01)"},
    ),
    Case(
        "5% equity",
        {"equity_capital": 0.05},
        {
            DEFAULT: "5|4.99 (0.03)|0.0362 (0.0004)|10.2 (0.05)|0.00316 (0.00004)",
            CEL: "-1290|-142.1 (1.07)|1.2 (0.05)|-363.2 (1.85)|1.6 (0.02)",
        },
    ),
    Case(
        "5% equity, equal-value ladder",
        {"equity_capital": 0.05, "recovery_ladder": "equal_value"},
        {CEL: "-1290|-456.6 (2.69)|-1.0 (0.07)|-1016.6 (3.93)|1.3 (0.03)"},
    ),
    Case(
        "Variance doubled",
        {"mortality": {"volatility_multiplier": 2**0.5}},
        {
            DEFAULT: "3.41|0.236 (0.002)|0.00000374 (0.00000006)|1.03 (0.008)|negligible",
            CEL: "-770|8.2 (0.27)|4.5 (0.05)|-16.5 (0.57)|3.4 (0.04)",
            FREE: "320|13.2 (0.25)|4.5 (0.05)|13.4 (0.49)|3.4 (0.04)",
        },
    ),
    Case(
        "Deviation doubled",
        {"mortality": {"volatility_multiplier": 2}},
        {
            DEFAULT: "|2.96 (0.02)|0.00916 (0.0001)|6.54 (0.03)|0.000599 (0.000008)",
            CEL: "|-40.3 (0.93)|8.8 (0.10)|-164.8 (1.62)|6.8 (0.07)",
            FREE: "|27.0 (0.75)|9.0 (0.10)|28.4 (1.07)|6.8 (0.07)",
        },
    ),
    Case(
        "Drift uncertainty",
        {"mortality": {"drift_uncertainty": True}},
        {
            DEFAULT: "little change|0.488 (0.004)|0.000095 (0.000001)|2.03 (0.01)"
            "|0.00000684 (0.00000009)",
            CEL: "little change|11.3 (0.38)|6.8 (0.06)|-30.2 (0.82)|5.8 (0.05)",
        },
    ),
    Case(
        "CBD",
        {"mortality": CBD},
        {
            DEFAULT: "0.48|0.00333 (0.0001)|0.00333 (0.0001)|0.0654 (0.001)|0.0654 (0.001)",
            CEL: "-50.3|11.5 (0.19)|11.5 (0.19)|17.5 (0.32)|17.5 (0.32)",
            FREE: "46.1|11.6 (0.19)|11.6 (0.19)|19.1 (0.31)|19.1 (0.31)",
        },
    ),
    Case("Age noise", {"age_noise": True}, {CEL: "|5.2 (0.08)|1.1 (0.02)|4.4 (0.12)|0.8 (0.02)"}),
    Case(
        "Expected valuation",
        {"valuation": "expected"},
        {CEL: "|21.8 (0.08)|6.2 (0.02)|31.2 (0.13)|4.4 (0.02)"},
    ),
    Case(
        "Central weights",
        {"utility_weights": "central"},
        {CEL: "|-2.2 (0.04)|-0.2 (0.01)|-7.2 (0.10)|-0.1 (0.01)"},
    ),
]
