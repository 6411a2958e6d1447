"""The effect of each factor on one response: its mean at the highest level less its mean at the lowest.

In a Plackett-Burman design the spare columns hold no factor, so their effects are what interactions and
curvature alone produce. Their root mean square is the standard error in a t test of each factor's effect.
"""

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.schema.study_settings import PlackettBurman, SensitivitySettings
from plantune.studies.designs import Setting, levels_of, plackett_burman
from plantune.studies.sensitivity_result import Effect

# Optima are found to about seven digits: a smaller effect, relatively, is rounding.
_NOISE = 1e-9


def effects_on(
    response: list[float | None], study: SensitivitySettings, settings: list[Setting]
) -> list[Effect]:
    """A run with no value spoils every mean that it belongs to, since the others are then unbalanced."""
    values = np.array(response, dtype=float)
    effects = []
    for index, factor in enumerate(study.factors):
        levels = list(levels_of(factor).values())
        at = np.array([np.nan if (level := row[index]) is None else levels[level] for row in settings])
        low, high = values[at == min(levels)].mean(), values[at == max(levels)].mean()
        is_defined = not np.isnan(high - low)
        is_tested = is_defined and isinstance(study, PlackettBurman)
        effects.append(
            Effect(
                path=factor.path,
                effect=float(high - low) if is_defined else None,
                p_value=_p_value(high - low, values, len(study.factors)) if is_tested else None,
                mean_at_lowest=None if np.isnan(low) else float(low),
                mean_at_highest=None if np.isnan(high) else float(high),
            )
        )
    return effects


def _p_value(effect: float, values: Floats, factor_count: int) -> float | None:
    spare_effects = 2 * values @ plackett_burman(len(values))[:, factor_count:] / len(values)
    if not spare_effects.size:
        return None
    noise = _NOISE * np.abs(values).max()
    if abs(effect) <= noise:
        return 1.0
    standard_error = max(np.sqrt(np.mean(spare_effects**2)), noise)
    return float(2 * special.stdtr(spare_effects.size, -abs(effect) / standard_error))
