"""A membership's benefits and the books of its contracts, simulated on the same paths."""

from collections.abc import Sequence

from models.membership.members import STATUSES, Status
from services.cashflows import CashFlows
from services.context import JobContext
from services.hedging.contracts import Contract
from services.membership.book import Book
from services.membership.chance import Chance, chance_of
from services.membership.membership import Membership
from services.membership.simulator import Simulator
from services.sampling import Block


class Shelf:
    def __init__(
        self, membership: Membership, contracts: Sequence[Contract], valued_times: int
    ) -> None:
        self._contracts = contracts
        self._benefits = [membership.benefits()] if membership.roll else []
        books = [*self._benefits, *(contract.book for contract in contracts)]
        self._simulator = Simulator(membership, books, valued_times)
        covers: dict[Book, tuple[Sequence[Status], int | None]] = {
            **dict.fromkeys(self._benefits, (STATUSES, None)),
            **{c.book: (c.statuses, c.terms.term) for c in contracts if c.indemnifies},
        }
        chances = {b: chance_of(membership, *cover, valued_times) for b, cover in covers.items()}
        self._chances = {book: chance for book, chance in chances.items() if chance}

    def chance(self, contract: Contract) -> Chance | None:
        return self._chances.get(contract.book) if contract.indemnifies else None

    def surprises(self, block: Block) -> dict[Book, CashFlows]:
        """Individual risk, in each book that is paid as it turns out."""
        return {book: chance.draw(block) for book, chance in self._chances.items()}

    def draw(
        self, block: Block, surprises: dict[Book, CashFlows] | None = None
    ) -> tuple[CashFlows | None, list[CashFlows]]:
        """The benefits, if there are members, and each contract's book."""
        expected, surprises = self._simulator.draw(block), surprises or self.surprises(block)
        actual = [(book, True) for book in self._benefits]
        actual += [(contract.book, contract.indemnifies) for contract in self._contracts]
        flows = [
            each + surprises[book] if is_actual and book in surprises else each
            for each, (book, is_actual) in zip(expected, actual, strict=True)
        ]
        return flows[0] if self._benefits else None, flows[len(self._benefits) :]

    def integrate(self, context: JobContext, valued: bool) -> list[CashFlows]:
        """Each contract's book on the fixed integration paths, without individual risk."""
        return self._simulator.integrate(context, valued)[len(self._benefits) :]
