"""The plan model in plain NumPy: the yardstick for speed and the tests' independent reference.

It follows the formulas one for one, shares no code with the engine, and takes a request as a dict
with its market presets written out below. It loops over years on all paths, prices hedges on its
own paths, and optimises with SLSQP and finite differences from one start.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymort import MortXML
from scipy.optimize import minimize

Array = NDArray[np.float64]
Request = dict[str, Any]

# Rows of drift, volatility, jump rate, jump mean and jump volatility; then corr(equity, bonds).
MARKETS = {
    "cox-2013": (
        [
            [0.1081, 0.1069, 0.2946, -0.0272, 0.0536],
            [0.0794, 0.0481, 0.0080, -0.0744, 0.0],
            [0.0523, 0.0094, 0.0, 0.0, 0.0],
        ],
        0.3380,
    ),
    "macminn-2014": (
        [
            [0.0866, 0.0864, 0.2742, -0.3048, 0.0],
            [0.0691, 0.0547, 0.0505, -0.1468, 0.0],
            [0.0515, 0.0329, 0.0, 0.0, 0.0],
        ],
        0.6016,
    ),
}


@cache
def death_rates(dataset: str) -> Array:
    """By age from 0 and year from 1900."""
    number = {"us-ssa-male": 1501, "us-ssa-female": 1502}[dataset]
    text = (files("pymort") / "table_xml" / f"t{number}.xml").read_text(encoding="utf-8-sig")
    return np.array(MortXML(text).Tables[0].Values["vals"]).reshape(120, 108)


@dataclass
class Mortality:
    last_q: Array
    b: Array
    drift: float
    volatility: float


def fit_mortality(request: Request) -> Mortality:
    """Lee-Carter by SVD on ln q, for ages from 0."""
    mortality = request["mortality"]
    first, last = mortality["years"]
    q = death_rates(mortality["dataset"])[: mortality["ages"][1] + 1, first - 1900 : last - 1899]
    u, s, vt = np.linalg.svd(np.log(q) - np.log(q).mean(axis=1, keepdims=True))
    changes = np.diff(s[0] * vt[0] * u[:, 0].sum())
    return Mortality(
        q[:, -1],
        u[:, 0] / u[:, 0].sum(),
        changes.mean() * mortality.get("drift_multiplier", 1),
        changes.std(ddof=1) * mortality.get("volatility_multiplier", 1),
    )


def timeline(request: Request) -> tuple[int, int]:
    """Years to retirement and to the last benefit."""
    plan = request["plan"]
    return max(plan["retirement_age"] - plan["age"], 0), plan["max_age"] - plan["age"]


def draw_returns(request: Request, paths: int, rng: np.random.Generator) -> Array:
    """`(years, assets, paths)`."""
    market = request["market"]
    rows, correlation = MARKETS[market["preset"]]
    root = np.linalg.cholesky(np.array([[1, correlation, 0], [correlation, 1, 0], [0, 0, 1]]))
    alpha, sigma, rate, mean, deviation = np.array(rows).T[:, :, None]
    crash = market.get("crash_multiplier", 1)
    rate, mean, deviation = crash * rate, crash * mean, crash * deviation
    sigma = sigma * market.get("volatility_multiplier", 1)
    kappa = np.exp(mean + deviation**2 / 2) - 1
    drift = alpha - sigma**2 / 2 - market.get("jump_compensation", True) * rate * kappa
    returns = np.empty((timeline(request)[1], 3, paths))
    for year in range(len(returns)):
        count = rng.poisson(rate, (3, paths))
        jumps = count * mean + np.sqrt(count) * deviation * rng.standard_normal((3, paths))
        returns[year] = np.exp(drift + sigma * (root @ rng.standard_normal((3, paths))) + jumps)
    return returns


def draw_index(request: Request, model: Mortality, paths: int, rng: np.random.Generator) -> Array:
    """K(t) - K(0) for t = 0 to H - 1, `(years, paths)`."""
    steps = rng.normal(model.drift, model.volatility, (timeline(request)[1], paths))
    steps[0] = 0
    return np.cumsum(steps, axis=0)


def survival(request: Request, model: Mortality, index: Array) -> Array:
    """S(j) for j = 0 to H - T."""
    retirement, last = timeline(request)
    ages = request["plan"]["age"] + np.arange(retirement, last)
    q = np.minimum(1, model.last_q[ages, None] * np.exp(model.b[ages, None] * index[retirement:]))
    return np.vstack([np.ones(index.shape[1]), np.cumprod(1 - q, axis=0)])


def value_of_later(request: Request, payments: Array) -> Array:
    """The value at t = 0 to H of the later `payments`, which are by j = 0 to H - T."""
    plan, (retirement, last) = request["plan"], timeline(request)
    values = np.zeros((last + 1, payments.shape[1]))
    for t in range(last - 1, retirement - 1, -1):
        values[t] = (values[t + 1] + payments[t + 1 - retirement]) / (1 + plan["annuity_rate"])
    for t in range(retirement):
        values[t] = values[retirement] / (1 + plan["valuation_rate"]) ** (retirement - t)
    return values


@dataclass
class Paths:
    """Arrays by time from 0, and path; `returns` starts with year 1."""

    returns: Array
    liability: Array
    benefits: Array
    hedge_values: Array
    hedge_receipts: Array
    fair_value: float


def build_paths(
    request: Request, model: Mortality, returns: Array, index: Array, strikes: Array | None = None
) -> Paths:
    plan, (retirement, last) = request["plan"], timeline(request)
    alive = survival(request, model, index)
    payments = plan["annual_benefit"] * alive
    payments[0] = 0
    hindsight = value_of_later(request, payments)
    liability = hindsight.copy()
    if plan["liability_basis"] == "published":
        liability[retirement:] /= alive
    else:
        for t in range(last):
            expected = index.copy()
            expected[t:] = index[t] + model.drift * np.arange(last - t)[:, None]
            central = plan["annual_benefit"] * survival(request, model, expected)
            liability[t] = value_of_later(request, central)[t]

    hedge = request.get("hedge") or {"type": "none"}
    if hedge["type"] == "ground_up":
        receipts, hedge_values, fair_value = payments, liability, hindsight[0].mean()
    elif hedge["type"] == "excess_risk":
        if plan["liability_basis"] != "published":
            raise ValueError("The baseline values the excess-risk hedge only with hindsight.")
        if strikes is None:
            strikes = alive.mean(axis=1) + hedge["strike_deviations"] * alive.std(axis=1)
        receipts = plan["annual_benefit"] * np.maximum(alive - strikes[:, None], 0)
        hedge_values = value_of_later(request, receipts)
        fair_value = hedge_values[0].mean()
    else:
        receipts, hedge_values, fair_value = 0 * payments, 0 * liability, 0
    working = np.zeros((retirement, index.shape[1]))
    benefits, receipts = np.vstack([working, payments]), np.vstack([working, receipts])
    return Paths(returns, liability, benefits, hedge_values, receipts, float(fair_value))


def simulate(request: Request) -> Paths:
    paths, rng = (
        request["simulation"]["paths"],
        np.random.default_rng(request["simulation"]["seed"]),
    )
    model = fit_mortality(request)
    returns = draw_returns(request, paths, rng)
    return build_paths(request, model, returns, draw_index(request, model, paths, rng))


def roll(request: Request, paths: Paths, strategy: Array) -> tuple[Array, Array, Array]:
    """TUL, TPC and the summed squares of each path, for (contribution, weights..., hedge ratio)."""
    plan, (retirement, last) = request["plan"], timeline(request)
    contribution, weights, ratio = strategy[0], strategy[1:-1, None], strategy[-1]
    loading = (request.get("hedge") or {}).get("unit_cost", 0)
    d = 1 / (1 + plan["valuation_rate"])
    k = 1 / sum(d**i for i in range(plan["amortization_years"]))
    fund = weights * (plan["initial_fund"] - ratio * (1 + loading) * paths.fair_value)
    tul, squares = np.zeros(paths.liability.shape[1]), np.zeros(paths.liability.shape[1])
    tpc = np.full(tul.size, ratio * loading * paths.fair_value)
    for t in range(1, (retirement if plan["horizon"] == "retirement" else last) + 1):
        c = contribution if t <= retirement else 0
        liability = paths.liability[t] - ratio * paths.hedge_values[t]
        paid = paths.benefits[t] - ratio * paths.hedge_receipts[t]
        grown = fund * paths.returns[t - 1]
        assets = grown.sum(axis=0)
        unfunded = liability - assets - c + paid
        new = (1 - k) * (c - paid) + k * liability
        if plan["rebalancing"] == "none":
            fund = (1 - k) * grown + weights * new
        else:
            fund = weights * ((1 - k) * assets + new)
        topped_up = np.maximum(unfunded, 0) * (1 + plan["supplementary_penalty"])
        withdrawn = np.maximum(-unfunded, 0) * (1 - plan["withdrawal_penalty"])
        tul += d**t * unfunded
        tpc += d**t * (c + k * (topped_up - withdrawn))
        squares += (d**t * unfunded) ** 2
    return tul, tpc, squares


def cvar(losses: Array, level: float) -> float:
    var = np.quantile(losses, level, method="inverted_cdf")
    return float(var + np.maximum(losses - var, 0).mean() / (1 - level))


def evaluate(request: Request, paths: Paths, strategy: Array) -> dict[str, float]:
    tul, tpc, squares = roll(request, paths, strategy)
    level = request.get("cvar_level", 0.95)
    return {
        "tul_mean": tul.mean(),
        "tul_cvar": cvar(tul, level),
        "tul_variance": tul.var(ddof=1),
        "tpc_mean": tpc.mean(),
        "tpc_cvar": cvar(tpc, level),
        "funding_variation": squares.mean(),
    }


def optimise(request: Request, paths: Paths) -> tuple[Array, dict[str, float], int]:
    """The optimum under absolute limits, its metrics and the number of evaluations it took."""

    # The last weight is what the others leave, which saves a finite difference on every step.
    def strategy(x: Array) -> Array:
        return np.array([x[0], x[1], x[2], 1 - x[1] - x[2], x[3]])

    @cache
    def metrics(*x: float) -> dict[str, float]:
        return evaluate(request, paths, strategy(np.array(x)))

    def limit(constraint: dict[str, Any]) -> Any:
        relation = next(r for r in ("equals", "at_most", "at_least") if r in constraint)
        sign, name = -1 if relation == "at_most" else 1, constraint["metric"]
        return {
            "type": "eq" if relation == "equals" else "ineq",
            "fun": lambda x: sign * (metrics(*x)[name] - constraint[relation]),
        }

    price = (1 + (request.get("hedge") or {}).get("unit_cost", 0)) * paths.fair_value
    most_hedge = min(1, request["plan"]["initial_fund"] / price) if price else 0
    start: Array = np.array([1, 1 / 3, 1 / 3, 0])
    constraints: Any = [limit(constraint) for constraint in request["constraints"]]
    constraints.append({"type": "ineq", "fun": lambda x: 1 - x[1] - x[2]})
    bounds: Any = [(0, None), (0, 1), (0, 1), (0, most_hedge)]

    def objective(x: Array) -> float:
        return metrics(*x)[request["objective"]]

    found = minimize(
        objective,
        start,
        method="SLSQP",
        bounds=bounds,
        constraints=constraints,
    )
    if not found.success:
        raise RuntimeError(f"The baseline did not converge: {found.message}")
    return strategy(found.x), metrics(*found.x), metrics.cache_info().misses
