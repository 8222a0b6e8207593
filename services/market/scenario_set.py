"""An uploaded set of scenarios, dealt out to paths.

Paths go through the set in passes, each in a new random order. So every scenario counts equally,
and neither the order of the file nor a path's mortality stratum decides which one a path gets.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from models.datasets import Columns, Dataset
from models.problems import InvalidRequestError
from services.arrays import Array
from services.market.history import require_type
from services.sampling import BLOCK_PATHS, Block, Sample

# Fewer leave under 20 in the worst 5%.
_FEW_SCENARIOS = 400
_NOTABLE_IMBALANCE = 0.1


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    dataset_id: str
    sha256: str
    names: tuple[str, ...]
    first_year: int
    """The file's number for the year from time 0 to time 1."""
    gross_returns: Array
    """`(assets, years, scenarios)`."""

    @property
    def size(self) -> int:
        return int(self.gross_returns.shape[2])

    def require_years(self, years: int) -> None:
        held = self.gross_returns.shape[1]
        if held < years:
            raise InvalidRequestError.at(
                "dataset",
                detail=f"The job needs {years} years of returns, but the scenarios hold {held}. "
                "Upload longer scenarios, or shorten the job's horizon.",
            )

    def draw(self, years: int, block: Block) -> Array:
        """Gross returns, `(assets, years, paths)`."""
        self.require_years(years)
        return np.take(self.gross_returns[:, :years], deal(self.size, block), axis=2)

    def warnings(self, paths: int) -> Iterator[str]:
        size = self.size
        if size == 1:
            yield "There is only one scenario, so the figures hold no market risk."
            return
        if paths > size:
            yield (
                f"The {paths:,} paths reuse {size:,} scenarios. Standard errors leave out the "
                "set's own sampling error; with it they could be about "
                f"{math.sqrt(paths / size):,.1f} times as large. Only more scenarios reduce it. "
                "Any check on fresh paths meets the same scenarios again."
            )
        elif 2 * paths > size:
            yield (
                f"The {paths:,} paths use {paths / size:.0%} of the {size:,} scenarios, so any "
                "check on fresh paths meets some of the same scenarios again."
            )
        else:
            yield f"The paths use {paths:,} of the {size:,} scenarios, chosen at random."
        passes, extra = divmod(paths, size)
        if passes and extra and 1 / passes > _NOTABLE_IMBALANCE:
            yield (
                f"{extra:,} scenarios, chosen at random, are used once more than the others. "
                f"For equal weights, make simulation.paths a multiple of {size:,}."
            )
        if size < _FEW_SCENARIOS:
            yield f"{size} scenarios are too few to describe the market's tail, whatever the paths."


def to_scenario_set(dataset: Dataset, columns: Columns) -> ScenarioSet:
    """Rows are stored by scenario and then year, with none missing."""
    require_type(dataset, "scenarios")
    names, size = dataset.understood.assets, dataset.understood.scenarios
    returns = np.array([columns[name] for name in names], dtype=float)
    gross = np.ascontiguousarray(1 + returns.reshape(len(names), size or 1, -1).transpose(0, 2, 1))
    gross.flags.writeable = False
    return ScenarioSet(dataset.id, dataset.sha256, tuple(names), columns["year"][0], gross)


def deal(size: int, block: Block) -> NDArray[np.intp]:
    """The scenario of each path in the block, `(paths,)`."""
    passes = math.ceil(BLOCK_PATHS / size)
    first, start = divmod(block.number * BLOCK_PATHS, passes * size)
    orders = np.vstack([_shuffled(block.seed, size, passes, deck) for deck in (first, first + 1)])
    if block.sample == Sample.FRESH:
        # From the other end, so that fresh paths get unused scenarios while there are any.
        orders = orders[:, ::-1]
    return orders.ravel()[start : start + block.paths]


@lru_cache(maxsize=8)
def _shuffled(seed: int, size: int, passes: int, deck: int) -> NDArray[np.intp]:
    """Enough passes to fill a block, `(passes, size)`. No risk driver has so short a key."""
    stream = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(deck,)))
    # Sorting raw bits, since NumPy does not promise to keep its shuffles the same.
    return np.argsort(stream.random_raw((passes, size)), axis=1, kind="stable")
