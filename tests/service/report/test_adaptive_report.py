"""An adaptive plan through the service: its report, its CSV and its check."""

from tests.support.charts import CHARTS
from tests.support.plants.adaptive import every_move, line, table


def outputs(api, scenario):
    job = api.ended(api.post("/v1/evaluate", json=scenario).json()["id"])
    paths = job["links"]["report"], f"/v1/jobs/{job['id']}/result.csv"
    return [api.get(path).raise_for_status().text for path in paths]


def test_the_report_says_how_to_run_it_and_draws_the_map(api):
    report, csv = outputs(api, line(plan=every_move(4)))
    for words in (
        "Take 4 items when the line has run 2.5 h since its last renewal.",
        "when to sample next and how many items.",
        "and at 18.2 h at the latest.",
        "Risk of being out of control",
        "Sample in 0.5 h",
        "Inspect if past the limit",
        "An example cycle",
    ):
        assert words in report
    assert "from_age,to_age,from_risk,to_risk,inspect,wait,action,sample_size" in csv.splitlines()[0]


def test_a_table_that_takes_no_samples_has_no_map(api):
    report, _ = outputs(api, line(plan=table((0, 0, False, 20, None))))
    assert "Service when the line has run 10 h" in report
    assert "Risk of being out of control" not in report


def test_the_check_gives_the_risk_and_the_next_size(api):
    scenario = line(chart=CHARTS["np"][0], plan=every_move(40))
    samples = [{"time": 2.5, "count": 3, "sample_size": 40}]
    answer = api.post("/v1/check", json={"scenario": scenario, "samples": samples}).raise_for_status().json()
    assert (answer["action"], answer["next_sample_time"], answer["next_sample_size"]) == ("continue", 3.5, 80)
    assert 0.05 < answer["risk"] == answer["samples"][0]["risk"] < 0.3
