"""One chart of each kind, with a setting that signals often enough to be simulated, and real samples."""

import numpy as np

MEASURED = {"mean": 10, "sigma": 2}
SIZES = [{"shift": 0.5, "probability": 0.3}, {"shift": 1.5, "probability": 0.7}]
COVARIANCE = [[4, 0.03], [0.03, 0.0009]]
CHARTS = {
    "xbar": ({"type": "xbar", "shift": 0.75, **MEASURED}, {"sample_size": 4, "control_limit": 2.2}),
    "xbar, one side": (
        {"type": "xbar", "shift": 0.75, "sided": "one", **MEASURED},
        {"sample_size": 4, "control_limit": 2},
    ),
    "xbar, two shifts": (
        {"type": "xbar", "shifts": SIZES, **MEASURED},
        {"sample_size": 4, "control_limit": 2.2},
    ),
    "chi_square": (
        {
            "type": "chi_square",
            "mean_in_control": [50, 1],
            "mean_out_of_control": [51, 1.03],
            "covariance": COVARIANCE,
        },
        {"sample_size": 3, "control_limit": 7},
    ),
    "ewma": (
        {"type": "ewma", "shifts": SIZES, **MEASURED},
        {"sample_size": 2, "control_limit": 1.9, "smoothing": 0.3},
    ),
    "cusum": (
        {"type": "cusum", "shift": 0.75, **MEASURED},
        {"sample_size": 2, "control_limit": 2.5, "reference_value": 0.5},
    ),
    "xbar_s": (
        {"type": "xbar_s", "shift": 0.5, "sigma_ratio": 1.4, **MEASURED},
        {"sample_size": 5, "control_limit": 2.4, "spread_limit": 1.7},
    ),
    "np": (
        {"type": "np", "fraction_in_control": 0.03, "fraction_out_of_control": 0.1},
        {"sample_size": 40, "control_limit": 3},
    ),
    "c": (
        {"type": "c", "rate_in_control": 2, "rate_out_of_control": 3.5},
        {"sample_size": 3, "control_limit": 10},
    ),
}


def real_sample(chart, size, is_shifted, rng):
    """Item by item, from the chart's JSON alone. Where there are several sizes of shift, it has the first."""
    state = "out_of_control" if is_shifted else "in_control"
    if chart["type"] == "np":
        return {"count": int((rng.random(size) < chart[f"fraction_{state}"]).sum()), "sample_size": size}
    if chart["type"] == "c":
        return {"count": int(rng.poisson(chart[f"rate_{state}"], size).sum()), "sample_size": size}
    if chart["type"] == "chi_square":
        noise = rng.standard_normal((size, 2)) @ np.linalg.cholesky(chart["covariance"]).T
        return {"values": (noise + chart[f"mean_{state}"]).tolist()}
    shift, ratio = chart.get("shifts", [chart])[0]["shift"], chart.get("sigma_ratio", 1)
    scores = rng.normal(shift, ratio, size) if is_shifted else rng.standard_normal(size)
    return {"values": (chart["mean"] + chart["sigma"] * scores).tolist()}
