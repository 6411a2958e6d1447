"""An adaptive plan as the shop floor follows it, sample by sample."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import integrate, stats

import plantune
from tests.support.charts import CHARTS, real_sample
from tests.support.plants.adaptive import every_move, line, table

LIFE = stats.weibull_min(2, scale=12)
UNIT = {"time_to_shift": {"family": "weibull", "shape": 2, "scale": 12}}
SCENARIO = line(units=[UNIT], chart=CHARTS["xbar"][0], plan=every_move(4), compensatory=None)


def check(samples, scenario=SCENARIO, **fields):
    return plantune.check(scenario, samples, **fields)


def sample(time, score, size=4):
    return {"time": time, "values": [10 + 2 * score / math.sqrt(size)] * size}


def test_followed_through_every_outcome_of_every_sample_it_earns_the_objective():
    """Exactly, with the check as the only source of decisions and SciPy as the only source of chances."""
    chart = {"type": "np", "fraction_in_control": 0.04, "fraction_out_of_control": 0.7}
    search = {
        "schedules": ["adaptive"],
        "sample_size": {"max": 1},
        "time_step": 2,
        "maintenance_time": {"max": 15},
    }
    plant = line(units=[UNIT], chart=chart, compensatory=None, search=search)
    result = plantune.optimize(plant)
    scenario = plant | {"plan": result.plan.model_dump()}
    inspection, service, repair = np.array([[-100, 0.5], [-1000, 1.5], [-1500, 2]])
    actions = set()

    def rest_of_cycle(samples, now, in_control, shifted):
        """Its mean money and length, over the histories with these samples."""
        answer, total = check(samples, scenario), np.zeros(2)
        actions.add(answer.action)
        if answer.action == "inspect":
            total, shifted = (in_control + shifted) * inspection + shifted * repair, 0
        then = answer.next_sample_time or answer.maintenance_time
        good = in_control * integrate.quad(LIFE.sf, now, then)[0] / LIFE.sf(now)
        running = (in_control + shifted) * (then - now)
        total += [500 * good + 100 * (running - good), running]
        kept = in_control * LIFE.sf(then) / LIFE.sf(now)
        in_control, shifted = kept, shifted + in_control - kept
        if answer.next_sample_time is None:
            return total + (in_control + shifted) * inspection + in_control * service + shifted * repair
        size = answer.next_sample_size
        total += (in_control + shifted) * np.array([-5 - size, 0.05])
        for count in range(size + 1):
            chances = stats.binom.pmf(count, size, [0.04, 0.7]) * [in_control, shifted]
            total += rest_of_cycle(
                [*samples, {"time": then, "count": count, "sample_size": size}], then, *chances
            )
        return total

    money, length = rest_of_cycle([], 0, 1, 0)
    assert actions >= {"continue", "inspect"}
    assert (money / length, length) == pytest.approx(
        (result.objective.value, result.metrics.cycle_length), rel=1e-5
    )


def test_played_by_the_clock_with_real_measurements_it_earns_the_objective_within_chance():
    rng, cycles = np.random.default_rng(3), []
    renewal, hour = datetime(2026, 3, 2, 6, tzinfo=UTC), timedelta(hours=1)
    clock = {"renewed_at": renewal, "stops": [{"start": renewal + 4 * hour, "end": renewal + 20 * hour}]}

    def age_at(moment):
        hours = (moment - renewal) / hour
        return hours - 16 * (hours > 4)

    for shift in LIFE.ppf((np.arange(80) + 0.5) / 80):
        samples, money, stopped, answer = [], 0, 0, check([], **clock)
        while moment := answer.next_sample_at:
            age, size = age_at(moment), answer.next_sample_size
            samples.append({"time": moment} | real_sample(SCENARIO["chart"], size, age >= shift, rng))
            answer = check(samples, **clock)
            is_inspected = answer.action == "inspect"
            money, stopped = money - 5 - size - 100 * is_inspected, stopped + 0.05 + 0.5 * is_inspected
            if is_inspected and age >= shift:
                break
        else:
            age, money, stopped = age_at(answer.maintenance_at), money - 100, stopped + 0.5
        cost, duration = (1500, 2) if age >= shift else (1000, 1.5)
        cycles.append([money - cost + 100 * age + 400 * min(age, shift), age + stopped + duration])
    money, length = np.array(cycles).T
    net = money - plantune.evaluate(SCENARIO).objective.value * length
    # Neighbouring cycles have nearly the same shift, so their differences measure what is left to chance.
    error = np.diff(net).std() / math.sqrt(2 * len(net))
    assert abs(net.mean()) < 4 * error < 0.05 * money.mean()


def _density(name, values, size, is_shifted):
    chart = CHARTS[name][0]
    if name == "np":
        return stats.binom.pmf(values["count"], size, 0.1 if is_shifted else 0.03)
    if name == "c":
        return stats.poisson.pmf(values["count"], size * (3.5 if is_shifted else 2))
    mean = np.mean(values["values"], axis=0)
    if name == "chi_square":
        off, moved, inverse = mean - [50, 1], np.array([1, 0.03]), np.linalg.inv(chart["covariance"])
        return stats.ncx2.pdf(size * off @ inverse @ off, 2, is_shifted * size * moved @ inverse @ moved)
    moves = [1.5] if chart.get("sided") == "one" else [1.5, -1.5]
    return stats.norm.pdf(mean, 10 + is_shifted * np.array(moves), 2 / math.sqrt(size)).mean()


@pytest.mark.parametrize("name", ["xbar", "xbar, one side", "chi_square", "np", "c"])
def test_the_risk_is_bayes_rule_at_any_times_and_sizes(name):
    chart, rng = CHARTS[name][0], np.random.default_rng(4)
    breakdown = {
        "in_control": {"family": "exponential", "mean": 50},
        "out_of_control": {"family": "exponential", "mean": 10},
        "corrective": {},
    }
    scenario = SCENARIO | {"chart": chart, "breakdown": breakdown, "plan": table((0, 0, False, 4, 5))}
    times, sizes, now = [1.7, 4.4, 5.05], [3, 8, 1], 6.5
    samples = [{"time": t} | real_sample(chart, n, t > 4, rng) for t, n in zip(times, sizes, strict=True)]

    def weight(shift):
        densities = [_density(name, s, n, s["time"] >= shift) for s, n in zip(samples, sizes, strict=True)]
        return math.prod(densities)

    def lasting(shift):
        return LIFE.pdf(shift) * math.exp(-shift / 50 - (now - shift) / 10)

    shifted = sum(
        integrate.quad(lasting, a, b)[0] * weight(b) for a, b in zip([0, *times], [*times, now], strict=True)
    )
    in_control = LIFE.sf(now) * math.exp(-now / 50) * weight(math.inf)
    assert check(samples, scenario, time=now).risk == pytest.approx(
        shifted / (shifted + in_control), rel=1e-7
    )


def test_a_fall_counts_as_a_rise_does():
    rise, fall = (check([sample(2.5, score)]) for score in (1.9, -1.9))
    assert rise.risk == pytest.approx(fall.risk)
    assert (fall.action, fall.next_sample_time, fall.next_sample_size) == ("continue", 3.5, 8)


def test_a_new_line_has_no_risk_and_its_first_sample():
    answer = check([])
    assert (answer.risk, answer.next_sample_time, answer.next_sample_size) == (0, 2.5, 4)
    assert check([], time=2).risk == pytest.approx(LIFE.cdf(2))


def test_a_gross_reading_on_a_new_line_gets_a_warning():
    gross, doubtful = (check([sample(0.01, score)]) for score in (7, 4))
    assert (gross.action, [notice.code for notice in gross.warnings]) == ("continue", ["far_past_limit"])
    assert not doubtful.warnings


def test_a_sample_past_its_limit_is_a_signal_only_at_a_high_risk():
    assert not check([sample(2.5, 2.1)]).samples[0].signal
    alarm = check([sample(2.5, 3.2)])
    assert (alarm.action, alarm.samples[0].signal, alarm.next_sample_time) == ("inspect", True, 5)
    after = check([sample(2.5, 3.2), sample(5, 0)])
    assert after.action == "continue"
    assert after.risk < 0.05
    assert [notice.code for notice in after.warnings] == ["earlier_signal"]


def test_maintenance_comes_forward_with_the_risk_and_keeps_to_its_steps():
    waiting = check([sample(2.5, 0), sample(5, 6)])
    assert (waiting.action, waiting.next_sample_time, waiting.maintenance_time) == ("continue", None, 6)
    doubts = [sample(time, 1.9) for time in (2.5, 3.5, 7.9)]
    at_once = check(doubts)
    assert (at_once.action, at_once.next_sample_size, at_once.maintenance_time) == ("maintain", None, 7.9)
    assert [notice.code for notice in at_once.warnings] == ["samples_missed"]
    assert check([sample(1e30, 0)]).action == "maintain"
