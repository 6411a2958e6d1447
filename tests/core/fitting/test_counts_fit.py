"""Counts against SciPy's exact intervals and simulation, in the forms that plants keep them."""

from itertools import accumulate

import numpy as np
import pytest
from scipy import stats

import plantune
from plantune.fitting import CountsData, fit_counts
from tests.support.event_logs import as_csv
from tests.support.examples import example

SIZES = [200, 200, 180, 220, 800, 40, 200, 900]
BAD = [9, 11, 8, 12, 39, 10, 9, 20]
ROWS = list(zip("ABCDEFGH", SIZES, BAD, strict=True))
TABLE = as_csv(ROWS, "sample,inspected,defective")


def codes(result):
    return {warning.code for warning in result.warnings}


def test_each_sample_has_the_limits_of_its_own_size():
    result = plantune.fit_counts(TABLE)
    assert (result.fraction_in_control, result.rate_in_control) == (118 / 2740, None)
    assert result.out_of_control == ["F", "H"]
    limits = stats.binom(800, 118 / 2740)
    assert 800 * result.chart.samples[4].upper_limit == pytest.approx(limits.mean() + 3 * limits.std())
    exact = stats.binomtest(118, 2740).proportion_ci()
    assert tuple(dict(result.confidence_interval).values()) == pytest.approx(tuple(exact))
    pearson = stats.chi2_contingency([BAD, np.subtract(SIZES, BAD)]).statistic
    assert result.dispersion == pytest.approx(pearson / 7)


def test_defects_in_fractions_of_a_unit():
    result = plantune.fit_counts(b"Roll;Area;No. of defects\n1;9,5;14\n2;0,5;6\n3;12;13")
    assert (result.rate_in_control, result.out_of_control) == (1.5, ["2"])
    exact = stats.chi2.ppf([0.025, 0.975], [66, 68]) / 44
    assert tuple(dict(result.confidence_interval).values()) == pytest.approx(exact)


def test_an_excluded_sample_is_as_if_absent():
    result = plantune.fit_counts(TABLE.replace(b"40,10", b"40,lost"), exclude="F,H")
    without = plantune.fit_counts(as_csv([row for row in ROWS if row[0] not in "FH"], "sample,n,rejects"))
    assert (result.chart, result.data.excluded, result.warnings) == (without.chart, ["F", "H"], [])


def items(bad, good):
    return [(label, bad if item < count else good) for label, size, count in ROWS for item in range(size)]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (as_csv([(s, n - d, d) for s, n, d in ROWS], "Lot,Good,Scrap"), {}),
        (as_csv([(s, n, n - d) for s, n, d in ROWS], "Batch no.,Qty tested,Passed"), {}),
        (
            as_csv(
                [(s, 5000, n, d, f"{d / n:.1%}") for s, n, d in ROWS],
                "Lot,Lot size,Sample size,Rejects,Reject %",
            ),
            {},
        ),
        (as_csv(items("NOK", "OK"), "sample,Gauge"), {}),
        (as_csv(items("no", "yes"), "sample,Passed"), {}),
        (as_csv(items(0, 1), "sample,OK"), {}),
        (as_csv(items(1, 0), "sample,defective"), {}),
        (as_csv(items("leak", "tight"), "sample,Test"), {"failed_value": "leak"}),
        (
            as_csv([(s, n // 2, d // 2 + odd * (d % 2)) for s, n, d in ROWS for odd in (0, 1)], "Lot,n,Bad"),
            {},
        ),
        (
            as_csv(
                [(s, n, why, k) for s, n, d in ROWS for why, k in (("dent", 3), ("leak", d - 3))],
                "Lot,n,Reason,Bad",
            ),
            {},
        ),
        (
            as_csv(zip("ABCDEFGH", accumulate(SIZES), accumulate(BAD), strict=True), "Lot,n,Bad"),
            {"rows": "cumulative"},
        ),
    ],
    ids=range(11),
)
def test_other_forms_of_the_same_counts(table, options):
    assert plantune.fit_counts(table, **options).chart == plantune.fit_counts(TABLE).chart


def test_a_tally():
    table = b"defects,units\n0,50\n1,30\n2,15\n3,5"
    with pytest.raises(plantune.InvalidInputError, match="rows=tally"):
        plantune.fit_counts(table)
    assert plantune.fit_counts(table, rows="tally").rate_in_control == 0.75


@pytest.mark.parametrize(
    ("table", "options", "advice"),
    [
        (b"sample,volume\n1,500.2\n2,499.1", {}, "fit/process"),
        (b"sample,volume\n1,500.2\n2,499.1", {"defects": "volume"}, "fit/process"),
        (b"n,defective\n200,0.045\n200,0.055", {}, "percentages"),
        (b"n,Defective (%)\n200,4\n200,5", {}, "A share"),
        (b"n,Defective (%)\n200,4\n200,5", {"defective": "2"}, "shares or rates"),
        (b"hours,inspected,failed\n400,39,0\n1000,53,4", {}, "fit/lifetime"),
        (b"time,failed\n400,1\n1000,0", {}, "fit/lifetime"),
        (as_csv(zip(accumulate(SIZES), accumulate(BAD), strict=True), "n,bad"), {}, "rows=cumulative"),
        (b"defective\n3\n5", {}, "sample_size=N"),
        (b"n,defective\n5,3\n5,7", {}, "/rows/3/defective: must not exceed.*defects=defective"),
        (b"n,defective\n5,3\n5,-1\n5,2", {}, "/rows/3/defective: must be a whole number"),
        (b"n,defective,defects\n5,3,4", {}, "defective=defective or defects=defects"),
        (b"lot,result\nA,pass\nA,fail\nA,rework", {}, "/rows/4/result"),
        (TABLE, {"exclude": "Z"}, "must name samples"),
    ],
    ids=range(14),
)
def test_what_is_no_table_of_counts_is_refused_with_the_way_out(table, options, advice):
    with pytest.raises(plantune.InvalidInputError, match=advice):
        plantune.fit_counts(table, **options)


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (as_csv([(500 + number % 3,) for number in range(20)], "defects"), "underdispersed"),
        (b"n,defective\n50,0\n50,0", "few_defects"),
        (b"n,defective\n50,50\n50,50", "column_assumed"),
        (b"n,defective\n50,30\n0,0\n50,", "missing_values"),
        (b"Lot size,Rejects\n500,30\n500,20", "column_assumed"),
        (b"Good,Scrap,Rework\n500,30,4\n500,20,9", "columns_unused"),
    ],
    ids=range(6),
)
def test_doubtful_counts_get_a_warning(table, code):
    assert code in codes(plantune.fit_counts(table))


def simulated(kind, size, levels, rng):
    counts = rng.poisson(size * levels) if kind == "defects" else rng.binomial(size, levels)
    labels = list(map(str, range(levels.size)))
    return fit_counts(
        CountsData(kind=kind, samples=labels, inspected=[size] * len(labels), counts=counts.tolist())
    )


@pytest.mark.parametrize(
    ("kind", "size", "level"),
    [("defective", 200, 0.05), ("defective", 20, 0.01), ("defects", 1, 0.3), ("defects", 2, 9)],
)
def test_sound_counts_seldom_get_a_warning_and_the_interval_covers_them(kind, size, level):
    rng = np.random.default_rng(1)
    fits = [simulated(kind, size, np.full(25, level), rng) for _ in range(400)]
    assert sum(bool(codes(fit) & {"overdispersed", "underdispersed"}) for fit in fits) <= 6
    assert sum(fit.confidence_interval.lower <= level <= fit.confidence_interval.upper for fit in fits) >= 370


def test_a_level_that_wanders_is_noticed():
    rng = np.random.default_rng(1)
    fits = [simulated("defective", 200, rng.beta(5, 95, 25), rng) for _ in range(50)]
    assert sum("overdispersed" in codes(fit) for fit in fits) >= 42


def test_the_signals_that_chance_gives_are_counted_exactly():
    result = simulated("defective", 20, np.full(20_000, 0.01), np.random.default_rng(1))
    expected = 20_000 * stats.binom.sf(1, 20, result.fraction_in_control)
    assert f"about {expected:,.1f}" in result.warnings[0].message
    assert len(result.chart.samples) <= 2000


@pytest.mark.parametrize(
    ("chart", "column", "level"), [("np", "defective", "fraction"), ("c", "defects", "rate")]
)
def test_the_level_pastes_into_its_chart(chart, column, level):
    result = plantune.fit_counts(TABLE, **{column: "defective"}).model_dump()
    fields = {
        "type": chart,
        f"{level}_in_control": result[f"{level}_in_control"],
        f"{level}_out_of_control": 0.2,
    }
    plan = {"sample_size": 50, "sampling_interval": 2, "control_limit": 6}
    metrics = plantune.evaluate(example("xbar-chart") | {"chart": fields, "plan": plan}).metrics
    law = stats.binom(50, 118 / 2740) if chart == "np" else stats.poisson(50 * 118 / 2740)
    assert metrics.arl_in_control == pytest.approx(1 / law.sf(6))
