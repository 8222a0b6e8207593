"""The `plan_valuation` job."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from models.membership.members import STATUSES, Status
from models.membership.valuation import (
    CashFlowYear,
    MortalityStress,
    OneMoreYear,
    PlanValuationRequest,
    PlanValuationResult,
    StatusTotals,
)
from services.arrays import Array
from services.context import JobContext
from services.membership.book import Book, Factors, open_book
from services.membership.cautions import conventions_of, membership_warnings
from services.membership.checks import frame_of
from services.membership.discounting import UNDISCOUNTED
from services.membership.lives import shares_alive
from services.membership.longevity_risk import measure_risk, risk_warnings
from services.membership.membership import Membership, build_membership
from services.mortality.bootstrap import with_refits
from services.provenance import provenance

_BASIS_POINT = 1e-4
_LEAST_FORCE = 1e-3


def value_plan(request: PlanValuationRequest, context: JobContext) -> PlanValuationResult:
    context.report_progress(0.0, "valuing")
    refit = partial(with_refits, context=context)
    membership = build_membership(request, frame_of(request), context.intake, refit=refit)
    roll, book, discounting = membership.roll, membership.benefits(), membership.discounting
    assert roll is not None

    def value(factors: Factors) -> float:
        rebooked = open_book(book.streams, request.payments, factors)
        return float(rebooked.present_values(membership.alive).sum())

    liability = value(discounting.factors)
    lower, higher = (
        value(replace(discounting, spread=discounting.spread + shift).factors)
        for shift in (-_BASIS_POINT, _BASIS_POINT)
    )
    timed = value(lambda times, waits: times * discounting.factors(times, waits))
    totals, cash_flows = _by_status(membership)
    context.report_progress(0.2, "simulating")
    simulation = request.simulation
    return PlanValuationResult(
        kind=request.kind,
        warnings=[*membership_warnings(membership), *risk_warnings(membership, simulation)],
        provenance=provenance(simulation, membership.dataset_hashes, conventions_of(membership)),
        liability=liability,
        members=int(roll.count.sum()),
        groups=len(book.opening),
        by_status=totals,
        cash_flows=cash_flows,
        duration=(lower - higher) / (2 * _BASIS_POINT * liability),
        macaulay_duration=timed / liability,
        convexity=(lower + higher - 2 * liability) / (_BASIS_POINT**2 * liability),
        pv01=lower - liability,
        one_more_year=_one_more_year(membership, book, liability),
        longevity_shock=_stress(book, membership.lives.shocked_survival(), liability),
        risk=measure_risk(membership, simulation, context) if simulation else None,
    )


def _by_status(membership: Membership) -> tuple[dict[Status, StatusTotals], list[CashFlowYear]]:
    roll, streams, payments = membership.roll, membership.by_status, membership.terms.payments
    assert roll is not None
    assert streams is not None
    owned = streams.owner == np.arange(len(STATUSES))[:, None]
    paid, worth = (
        owned @ open_book(streams, payments, each.factors).present_values(membership.alive)
        for each in (UNDISCOUNTED, membership.discounting)
    )
    totals = {
        status: StatusTotals(
            members=int(roll.count[roll.status == code].sum()),
            annual_benefit=(roll.count * roll.annual_benefit)[roll.status == code].sum(),
            liability=worth[code].sum(),
        )
        for code, status in enumerate(STATUSES)
    }
    first = membership.valuation_year
    return totals, [
        CashFlowYear(
            year=year + 1,
            calendar_year=first and first + year,
            payments=paid[:, year].sum(),
            present_value=worth[:, year].sum(),
            by_status=dict(zip(STATUSES, paid[:, year], strict=True)),
        )
        for year in range(membership.benefit_years)
    ]


def _stress(book: Book, yearly_survival: Array, liability: float) -> MortalityStress:
    stressed = float(book.present_values(shares_alive(yearly_survival)).sum())
    change = stressed - liability
    return MortalityStress(liability=stressed, change=change, relative_change=change / liability)


def _one_more_year(membership: Membership, book: Book, liability: float) -> OneMoreYear | None:
    roll, lives = membership.roll, membership.lives
    assert roll is not None
    members = membership.maker.member_lives(roll)
    weights = np.bincount(members, roll.count * roll.starting_benefit, len(lives.central))

    def survival(force: float) -> Array:
        return np.where(lives.at_risk, lives.central_survival**force, lives.central_survival)

    def years_lived(force: float) -> float:
        return float(np.average(shares_alive(survival(force)).sum(axis=1), weights=weights))

    wanted = years_lived(1) + 1
    if years_lived(_LEAST_FORCE) <= wanted:
        return None
    force = brentq(lambda force: years_lived(force) - wanted, _LEAST_FORCE, 1)
    return OneMoreYear(force_multiplier=force, **dict(_stress(book, survival(force), liability)))
