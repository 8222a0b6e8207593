"""The fund roll-forward and its exact derivatives, with paths as the innermost loop.

The fund is held in sleeves that each grow at one rate and all receive the same cash flow. Without
rebalancing, sleeve i is the whole plan run in asset i, and the fund is the sleeves' weighted sum.
With annual rebalancing there is one sleeve, which earns the weighted return. Either way the
derivatives are carried forward at a cost that is linear in the number of assets.
"""

import numpy as np

from services.arrays import Array
from services.compiled import kernel
from services.plans.fund import (
    COST,
    LOWEST_FUND,
    SQUARED_UNFUNDED,
    UNFUNDED,
    WORST_DEFICIT,
    FundRules,
    PathTotals,
    Scenarios,
)

# A funding ratio of 11, which is above any floor.
_NO_DEFICIT_YET = -10.0


def roll_forward(
    rules: FundRules, scenarios: Scenarios, decisions: Array, out: PathTotals, first_path: int = 0
) -> None:
    """Write the block's totals, and whatever else `out` has room for, from `first_path` on."""
    _roll(*rules, *scenarios, decisions, out.totals, out.slopes, out.history, first_path)


@kernel
def _roll(
    initial_fund: float,
    contribution_years: int,
    floor_years: int,
    discount: float,
    amortization: float,
    supplementary_penalty: float,
    withdrawal_penalty: float,
    rebalance: bool,
    hedge_prices: Array,
    hedge_costs: Array,
    returns: Array,
    liability: Array,
    benefits: Array,
    hedge_values: Array,
    hedge_receipts: Array,
    hedge_penalties: Array,
    decisions: Array,
    out_totals: Array,
    out_slopes: Array,
    out_history: Array,
    first_path: int,
) -> None:
    assets, years, paths = returns.shape
    hedges, first_hedge = hedge_prices.size, 1 + assets
    sloped, recording = out_slopes.shape[1], out_history.shape[1] > 0
    shares = np.ones(1) if rebalance else decisions[1:first_hedge]
    kept = 1 - amortization

    opening, certain_cost, contribution_annuity = initial_fund, 0.0, 0.0
    for hedge in range(hedges):
        opening -= decisions[first_hedge + hedge] * hedge_prices[hedge]
        certain_cost += decisions[first_hedge + hedge] * hedge_costs[hedge]
    for year in range(1, min(years, contribution_years) + 1):
        contribution_annuity += discount**year
    certain_cost += decisions[0] * contribution_annuity

    sleeves = np.full((shares.size, paths), opening)
    sleeve_slopes = np.zeros((sloped, shares.size, paths))
    totals, slopes = np.zeros((5, paths)), np.zeros((sloped, 4, paths))
    _fill(totals[COST], certain_cost)
    for hedge in range(hedges):
        _add_to(totals[COST], decisions[first_hedge + hedge], hedge_penalties[hedge])
    _fill(totals[LOWEST_FUND], np.inf)
    _fill(totals[WORST_DEFICIT], _NO_DEFICIT_YET)
    to_share = np.empty(paths)
    if sloped:
        _fill(slopes[0, COST], contribution_annuity)
        for hedge in range(hedges):
            _fill(slopes[first_hedge + hedge, COST], hedge_costs[hedge])
            _add_to(slopes[first_hedge + hedge, COST], 1.0, hedge_penalties[hedge])
            _fill(sleeve_slopes[first_hedge + hedge].ravel(), -hedge_prices[hedge])

    net_liability, net_benefit = np.empty(paths), np.empty(paths)
    unfunded, unfunded_slope = np.empty(paths), np.empty(paths)
    inflow, inflow_slope = np.empty(paths), np.empty(paths)
    blended, cost_weight = np.empty(paths), np.empty(paths)

    for year in range(0 if recording else 1, years + 1):
        owed, paid = liability[year], benefits[year]
        for hedge in range(hedges):
            ratio = decisions[first_hedge + hedge]
            _add(net_liability, owed, -ratio, hedge_values[hedge, year])
            _add(net_benefit, paid, -ratio, hedge_receipts[hedge, year])
            owed, paid = net_liability, net_benefit
        if year == 0:
            for p in range(paths):
                out_history[0, 0, first_path + p] = owed[p]
                out_history[1, 0, first_path + p] = owed[p] - opening
            continue

        due, factor = 1.0 if year <= contribution_years else 0.0, discount**year
        if rebalance:
            _fill(blended, 0.0)
            for asset in range(assets):
                _add_to(blended, decisions[1 + asset], returns[asset, year - 1])
        _open_year(unfunded, inflow, 1.0, owed, paid, due * decisions[0], amortization)
        for held in range(shares.size):
            growth = blended if rebalance else returns[held, year - 1]
            _subtract_growth(unfunded, shares[held], sleeves[held], growth)

        deficit_cost = factor * amortization * (1 + supplementary_penalty)
        surplus_credit = factor * amortization * (1 - withdrawal_penalty)
        for p in range(paths):
            cost_weight[p] = deficit_cost if unfunded[p] > 0 else surplus_credit
        _accumulate(totals, factor, factor**2, cost_weight, unfunded, unfunded)
        lowest = totals[LOWEST_FUND]
        for p in range(paths):
            closing_fund = owed[p] - kept * unfunded[p]
            lowest[p] = closing_fund if closing_fund < lowest[p] else lowest[p]
        if year <= floor_years:
            _track_worst(totals[WORST_DEFICIT], to_share, unfunded, liability[year])
        if recording:
            _copy(out_history[0, year, first_path:], owed)
            _copy(out_history[1, year, first_path:], unfunded)

        for decision in range(sloped):
            carried = sleeve_slopes[decision]
            if 1 <= decision < first_hedge:
                own_growth = returns[decision - 1, year - 1]
                if rebalance:
                    _blend_slope(unfunded_slope, carried[0], blended, sleeves[0], own_growth, kept)
                else:
                    _sleeve_slope(unfunded_slope, sleeves[decision - 1], own_growth)
            else:
                if decision == 0:
                    _fill(unfunded_slope, -due)
                    _fill(inflow_slope, kept * due)
                else:
                    value = hedge_values[decision - first_hedge, year]
                    receipt = hedge_receipts[decision - first_hedge, year]
                    _open_year(
                        unfunded_slope, inflow_slope, -1.0, value, receipt, 0.0, amortization
                    )
                for held in range(shares.size):
                    growth = blended if rebalance else returns[held, year - 1]
                    _grow(carried[held], growth, kept, inflow_slope, unfunded_slope, shares[held])
            _accumulate(
                slopes[decision], factor, 2 * factor**2, cost_weight, unfunded, unfunded_slope
            )
            if year <= floor_years:
                _follow_worst(slopes[decision, WORST_DEFICIT], to_share, unfunded_slope)

        for held in range(shares.size):
            growth = blended if rebalance else returns[held, year - 1]
            _carry(sleeves[held], growth, kept, inflow)

    for row in range(5):
        _copy(out_totals[row, first_path:], totals[row])
    for row in range(4 if floor_years else 3):
        for decision in range(sloped):
            _copy(out_slopes[row, decision, first_path:], slopes[decision, row])


# Each helper is one loop over paths, simple enough for the compiler to vectorise.


@kernel
def _open_year(
    unfunded: Array,
    inflow: Array,
    sign: float,
    owed: Array,
    paid: Array,
    contribution: float,
    amortization: float,
) -> None:
    """The unfunded liability before counting the assets, and the cash that every sleeve gets."""
    for p in range(unfunded.size):
        liability, outflow = sign * owed[p], sign * paid[p] - contribution
        unfunded[p] = liability + outflow
        inflow[p] = amortization * liability - (1 - amortization) * outflow


@kernel
def _accumulate(
    sums: Array,
    factor: float,
    square_factor: float,
    cost_weight: Array,
    unfunded: Array,
    amount: Array,
) -> None:
    """Add a year to the three totals, or to their slopes when `amount` is a slope."""
    total, cost, squares = sums[UNFUNDED], sums[COST], sums[SQUARED_UNFUNDED]
    for p in range(amount.size):
        this_year = amount[p]
        total[p] += factor * this_year
        cost[p] += cost_weight[p] * this_year
        squares[p] += square_factor * unfunded[p] * this_year


@kernel
def _track_worst(worst: Array, to_share: Array, unfunded: Array, liability: Array) -> None:
    """`to_share` becomes the slope in `unfunded` where this year is the worst, and else 0.

    A share above 1 breaches any floor. It is bent to stay below 2, since a liability that has all
    but run off would otherwise give a few paths huge shares, and blur all the others.
    """
    for p in range(worst.size):
        to_share[p] = 0.0
        if liability[p] > 0:
            share, slope = unfunded[p] / liability[p], 1 / liability[p]
            if share > 1:
                share, slope = 2 - 1 / share, 1 / (share * unfunded[p])
            if share > worst[p]:
                worst[p], to_share[p] = share, slope


@kernel
def _follow_worst(worst_slope: Array, to_share: Array, unfunded_slope: Array) -> None:
    for p in range(to_share.size):
        if to_share[p] != 0.0:
            worst_slope[p] = to_share[p] * unfunded_slope[p]


@kernel
def _subtract_growth(unfunded: Array, share: float, sleeve: Array, growth: Array) -> None:
    for p in range(unfunded.size):
        unfunded[p] -= share * sleeve[p] * growth[p]


@kernel
def _carry(sleeve: Array, growth: Array, kept: float, inflow: Array) -> None:
    for p in range(sleeve.size):
        sleeve[p] = kept * sleeve[p] * growth[p] + inflow[p]


@kernel
def _grow(
    sleeve: Array, growth: Array, kept: float, inflow: Array, unfunded: Array, share: float
) -> None:
    """`_subtract_growth` and `_carry` in one pass over memory."""
    for p in range(sleeve.size):
        grown = sleeve[p] * growth[p]
        unfunded[p] -= share * grown
        sleeve[p] = kept * grown + inflow[p]


@kernel
def _sleeve_slope(slope: Array, sleeve: Array, growth: Array) -> None:
    for p in range(slope.size):
        slope[p] = -sleeve[p] * growth[p]


@kernel
def _blend_slope(
    slope: Array, carried: Array, blended: Array, fund: Array, growth: Array, kept: float
) -> None:
    for p in range(slope.size):
        grown = carried[p] * blended[p] + fund[p] * growth[p]
        slope[p] = -grown
        carried[p] = kept * grown


@kernel
def _fill(target: Array, value: float) -> None:
    for p in range(target.size):
        target[p] = value


@kernel
def _copy(target: Array, source: Array) -> None:
    for p in range(source.size):
        target[p] = source[p]


@kernel
def _add_to(target: Array, factor: float, source: Array) -> None:
    for p in range(target.size):
        target[p] += factor * source[p]


@kernel
def _add(target: Array, first: Array, factor: float, second: Array) -> None:
    for p in range(target.size):
        target[p] = first[p] + factor * second[p]
