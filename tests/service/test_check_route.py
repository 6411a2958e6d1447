from tests.support.examples import example

CHECK = example("bottle-line-check")


def test_it_answers_at_once_and_needs_no_store(stack):
    api = stack.api(redis_url=f"unix://{stack.folder}/absent.sock")
    answer = api.post("/v1/check", json=CHECK).raise_for_status().json()
    assert (answer["action"], answer["next_sample_time"], answer["maintenance_time"]) == ("inspect", 4, 24)
    assert [sample["signal"] for sample in answer["samples"]] == [False, False, True]

    many = [{"time": hour / 100, "values": [10, 10.1]} for hour in range(2000)]
    assert api.post("/v1/check", json=CHECK | {"samples": many}).json()["action"] == "continue"

    refusal = api.post("/v1/check", json=CHECK | {"samples": [{"time": 1, "value": [10]}]})
    assert refusal.status_code == 422
    assert {
        "pointer": "/samples/0/value",
        "detail": "is not a known field; did you mean 'values'?",
    } in refusal.json()["errors"]
