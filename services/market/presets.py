"""Published markets, estimated on US data for 1988-2010."""

from models.market import Asset, Preset

_COX_2013 = [
    Asset(
        name="equity",
        drift=0.1081,
        volatility=0.1069,
        jump_rate=0.2946,
        jump_mean=-0.0272,
        jump_volatility=0.0536,
    ),
    Asset(name="bonds", drift=0.0794, volatility=0.0481, jump_rate=0.0080, jump_mean=-0.0744),
    Asset(name="bills", drift=0.0523, volatility=0.0094),
]
_MACMINN_2014 = [
    Asset(name="equity", drift=0.0866, volatility=0.0864, jump_rate=0.2742, jump_mean=-0.3048),
    Asset(name="bonds", drift=0.0691, volatility=0.0547, jump_rate=0.0505, jump_mean=-0.1468),
    Asset(name="bills", drift=0.0515, volatility=0.0329),
]


def _correlation(equity_with_bonds: float) -> list[list[float]]:
    return [[1, equity_with_bonds, 0], [equity_with_bonds, 1, 0], [0, 0, 1]]


PRESETS: dict[Preset, tuple[list[Asset], list[list[float]]]] = {
    "cox-2013": (_COX_2013, _correlation(0.3380)),
    "macminn-2014": (_MACMINN_2014, _correlation(0.6016)),
}
