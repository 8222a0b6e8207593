"""Simulated yearly returns."""

import numpy as np

from services.arrays import Array
from services.compiled import kernel
from services.market.dealing import deal
from services.market.jump_diffusion import JumpDiffusion
from services.market.model import MarketModel
from services.market.scenario_set import ScenarioSet
from services.sampling import Block, Driver


def simulate_returns(market: MarketModel, years: int, block: Block) -> Array:
    """Gross returns, `(assets, years, paths)`. Row 0 is the year from time 0 to time 1."""
    if isinstance(market.source, ScenarioSet):
        scenarios = market.source
        scenarios.require_years(years)
        return np.take(scenarios.gross_returns[:, :years], deal(scenarios.size, block), axis=2)
    return _simulate(market.source, years, block)


def _simulate(market: JumpDiffusion, years: int, block: Block) -> Array:
    assets = len(market.names)
    log_returns = np.empty((assets, years, block.paths))
    log_returns[:] = market.log_drift[:, None, None]
    flat = log_returns.reshape(assets, -1)
    for shock in range(assets):
        normals = block.normals(Driver.DIFFUSION, years, shock)
        _add_diffusion(flat, market.loadings[:, shock].copy(), normals.ravel())
    for asset, jumps in enumerate(market.jumps):
        if jumps is None:
            continue
        uniforms = block.uniforms(Driver.JUMP_COUNT, years, asset).ravel()
        # With jumps of a fixed size, the draws are multiplied by zero.
        sizes = block.normals(Driver.JUMP_SIZE, years, asset) if jumps.volatility else uniforms
        _add_jumps(
            flat[asset],
            uniforms,
            sizes.ravel(),
            jumps.count_distribution,
            jumps.mean,
            jumps.volatility,
        )
    return np.exp(log_returns, out=log_returns)


@kernel
def _add_diffusion(log_returns: Array, loadings: Array, normals: Array) -> None:
    for asset in range(loadings.size):
        loading, row = loadings[asset], log_returns[asset]
        if loading != 0.0:
            for cell in range(normals.size):
                row[cell] += loading * normals[cell]


@kernel
def _add_jumps(
    log_returns: Array,
    uniforms: Array,
    sizes: Array,
    count_distribution: Array,
    mean: float,
    volatility: float,
) -> None:
    # Counts come by inversion, so a higher jump rate keeps the same jumps and adds more.
    none, at_most_one = count_distribution[0], count_distribution[1]
    for cell in range(uniforms.size):
        one = 1.0 if none <= uniforms[cell] < at_most_one else 0.0
        log_returns[cell] += one * (mean + volatility * sizes[cell])
    # Two or more jumps are rare, and searching for them would stop the loop above vectorising.
    for cell in range(uniforms.size):
        if uniforms[cell] >= at_most_one:
            count = 2
            while uniforms[cell] >= count_distribution[count]:
                count += 1
            log_returns[cell] += count * mean + np.sqrt(count) * volatility * sizes[cell]
