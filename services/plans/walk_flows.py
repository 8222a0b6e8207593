"""A cohort's benefits and liability in one pass, when one random walk drives its mortality.

It gives what `Cohort.follow` and `Liability.cash_flows` give, without their arrays in between.
"""

import numpy as np

from services.arrays import Array
from services.cashflows import CashFlows
from services.compiled import aligned, inlined, kernel
from services.lane_functions import exact_exponential
from services.lanes import LANES, Lanes, double, if_above, load, padded, store
from services.mortality.cohort import Cohort
from services.mortality.links import CERTAIN_DEATH, Link
from services.plans.liability import TABLE_SPACING, Liability

_LINKS = (Link.LOG_Q, Link.LOG_M, Link.LOGIT_Q)


def walk_flows(cohort: Cohort, liability: Liability, shocks: Array) -> CashFlows:
    """From standard normals, `(years - 1, paths)`."""
    assert cohort.is_one_walk
    assert not cohort.lead
    paths, schedule, shocks = shocks.shape[1], liability.schedule, padded(shocks)
    payments, values = aligned((2, cohort.years + 1, shocks.shape[1]), np.float64)
    lowest, table = 0.0, np.empty((0, 0))
    if not liability.hindsight:
        lowest, table = float(liability.table[0][0]), liability.table[1]
    rates = cohort.central.copy(), cohort.loading[:, 0].copy(), _LINKS.index(cohort.link)
    _follow(shocks, *rates, schedule.amounts, schedule.discount, lowest, table, payments, values)
    return CashFlows(payments[:, :paths], values[:, :paths])


@kernel
def _follow(
    shocks: Array,
    central: Array,
    loading: Array,
    link: int,
    amounts: Array,
    discount: Array,
    lowest_node: float,
    table: Array,
    payments: Array,
    values: Array,
) -> None:
    """With an empty table, values use hindsight."""
    years, nodes = discount.size, table.shape[1]
    deferral = years - central.size
    walks, survivals = aligned((years, LANES), np.float64), aligned((years, LANES), np.float64)
    for path in range(0, shocks.shape[1], LANES):
        walk = double(0)
        for year in range(years):
            if year:
                walk += load(shocks, (year - 1, path))
            store(walks, (year, 0), walk)
            survival = double(1)
            if year >= deferral:
                survival = _survival(
                    central[year - deferral] + loading[year - deferral] * walk, link
                )
            store(survivals, (year, 0), survival)

        for year in range(years if nodes else 0):
            for lane in range(LANES):
                position = (walks[year, lane] - lowest_node) * (1 / TABLE_SPACING)
                cell = np.uint64(min(max(int(position), 0), nodes - 2))
                below, above = table[year, cell], table[year, cell + np.uint64(1)]
                walks[year, lane] = below + (position - cell) * (above - below)
        alive, value = double(1), double(0)
        for year in range(years):
            store(payments, (year, path), amounts[year] * alive)
            if nodes:
                store(values, (year, path), alive * load(walks, (year, 0)))
            alive *= load(survivals, (year, 0))
        store(payments, (years, path), amounts[years] * alive)
        store(values, (years, path), value)
        for year in range(-1 if nodes else years - 1, -1, -1):
            value = (value + amounts[year + 1]) * (load(survivals, (year, 0)) * discount[year])
            store(values, (year, path), value)


@inlined
def _survival(predictor: Lanes, link: int) -> Lanes:
    most = CERTAIN_DEATH if link else 0.0
    rate = exact_exponential(if_above(predictor, most, most, predictor))
    if link == 0:
        return 1 - rate
    return exact_exponential(0 - rate) if link == 1 else 1 / (1 + rate)
