"""How the spread compares with the specification (Montgomery, Introduction to Statistical Quality Control).

    Cp = (USL - LSL) / (6 sigma)        Cpk = min(USL - mean, mean - LSL) / (3 sigma)

with sigma within samples. Pp and Ppk are the same with the overall standard deviation.
"""

from plantune.fitting.process.result import Capability


def capability(lsl: float | None, usl: float | None, mean: float, sigma: float, overall: float) -> Capability:
    width = None if lsl is None or usl is None else usl - lsl
    margins = [side * (limit - mean) for side, limit in ((-1, lsl), (1, usl)) if limit is not None]
    cp, pp = (None if width is None else width / (6 * spread) for spread in (sigma, overall))
    cpk, ppk = (min(margins) / (3 * spread) if margins else None for spread in (sigma, overall))
    return Capability(lsl=lsl, usl=usl, cp=cp, cpk=cpk, pp=pp, ppk=ppk)
