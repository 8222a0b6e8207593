"""A membership's liability and priced hedges, path by path."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from models.membership.instruments import OPTIONS
from services.arrays import Array
from services.cashflows import CashFlows
from services.context import JobContext
from services.hedging.call_regression import CallRegression
from services.hedging.contracts import Contract
from services.hedging.pricing import calls_of, price_on
from services.hedging.shelf import Shelf
from services.plans.fund import PlanFlows
from services.plans.members import PlanMembers
from services.plans.obligations import HedgeOffer
from services.sampling import Block, split_into_blocks

# These rules charge for the spread of a payment, to which individual risk adds.
_RULES_ON_SPREAD = ("wang", "sharpe_ratio")

NetFlows = Callable[[CashFlows], CashFlows]
"""From a contract's book to what the hedger nets."""


@dataclass(frozen=True)
class MemberFlows:
    shelf: Shelf
    nets: tuple[NetFlows, ...]

    def __call__(self, block: Block) -> PlanFlows:
        benefits, books = self.shelf.draw(block)
        assert benefits is not None
        hedges = [net(book) for net, book in zip(self.nets, books, strict=True)]
        return PlanFlows(benefits, hedges, np.zeros((len(hedges), block.paths)))


def price_members(
    members: PlanMembers, horizon: int, context: JobContext
) -> tuple[PlanMembers, MemberFlows]:
    """Hedges are priced on the fixed integration paths, so no price depends on the seed."""
    contracts = members.contracts
    has_options = any(contract.terms.type in OPTIONS for contract in contracts)
    times = members.membership.lives.years if has_options else horizon + 1
    shelf = Shelf(members.membership, contracts, times)
    integrated = shelf.integrate(context, valued=has_options) if contracts else []
    priced = [_price(members, shelf, *each) for each in zip(contracts, integrated, strict=True)]
    offers, nets = tuple(offer for offer, _ in priced), tuple(net for _, net in priced)
    return replace(members, offers=offers), MemberFlows(shelf, nets)


def _price(
    members: PlanMembers, shelf: Shelf, contract: Contract, sample: CashFlows
) -> tuple[HedgeOffer, NetFlows]:
    calls, payments, chance = (
        calls_of(contract, sample.payments),
        sample.payments,
        shelf.chance(contract),
    )
    if chance and (
        members.membership.lives.is_certain or contract.premium.rule in _RULES_ON_SPREAD
    ):
        blocks = split_into_blocks(0, payments.shape[1])
        surprises = np.hstack([chance.draw(block).payments for block in blocks])
        payments = payments + surprises - surprises.mean(axis=1, keepdims=True)
    price = price_on(contract, calls, payments, members.membership)
    received = contract.present_value(price.receipts)
    offer = members.offer(contract, float(received.mean()), price.total, float(received.std()))
    if calls:
        regression = CallRegression(calls, sample.payments, sample.values)
        return offer, lambda book: CashFlows(
            calls.receipts(book.payments), regression.values(book.payments, book.values)
        )
    given: Array = (price.fixed + contract.offset)[:, None]
    fixed = CashFlows(-given, -contract.schedule.present_values(given))
    return offer, lambda book: book + fixed
