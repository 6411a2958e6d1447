import pytest

from plantune_service.settings import load_settings
from plantune_worker.settings import StartupError
from tests.support.examples import example

LINE = example("bottle-line")
ANN, BOB, CY = "ann-0123456789abcdef", "bob-0123456789abcdef", "cy-0123456789abcdef"


def test_keys_guard_the_jobs_and_see_only_their_own(stack):
    (keys := stack.folder / "keys.txt").write_bytes(f"# the MES\r\n{BOB}  # line 4\r\n\r\n".encode("utf-16"))
    _, url = stack.store()
    api = stack.api(redis_url=url, api_keys=f"{ANN}, {CY}", api_keys_file=keys, max_unfinished_jobs=2)
    ann, bob = {"Authorization": f"bearer {ANN}"}, {"X-API-Key": BOB}

    for headers in ({}, {"X-API-Key": ANN[:-1]}, {"Authorization": f"Basic {ANN}"}, {"X-API-Key": b"\xff"}):
        refusal = api.post("/v1/evaluate", json=LINE, headers=headers)
        assert (refusal.status_code, refusal.headers["WWW-Authenticate"]) == (401, "Bearer")
    same_key = {"Idempotency-Key": "1"}
    hers = api.submit("evaluate", LINE, headers=ann | same_key)
    his = api.submit("evaluate", LINE, headers=bob | same_key)
    assert [job["id"] for job in api.get("/v1/jobs", headers=bob).json()["jobs"]] == [his] != [hers]
    for method, tail in (
        ("GET", ""),
        ("GET", "/result"),
        ("GET", "/report"),
        ("POST", "/cancel"),
        ("DELETE", ""),
    ):
        assert api.request(method, f"/v1/jobs/{hers}{tail}", headers=bob).status_code == 404
    assert api.get(f"/v1/jobs/{hers}", headers={"X-API-Key": ANN}).json()["status"] == "queued"

    api.submit("evaluate", LINE, headers=ann)
    refusal = api.post("/v1/evaluate", json=LINE, headers=ann)
    assert (refusal.status_code, "Retry-After" in refusal.headers) == (429, True)
    assert "limit of 2 unfinished jobs" in refusal.json()["detail"]
    assert api.submit("evaluate", LINE, headers=ann | same_key) == hers
    api.submit("evaluate", LINE, headers=bob)
    api.post(f"/v1/jobs/{hers}/cancel", headers=ann)
    api.submit("evaluate", LINE, headers=ann)

    assert api.get("/health/ready").json()["type"].endswith("no_worker")
    api.get(f"/v1/jobs?key={CY}")
    assert not any(secret in api.program.output for secret in (ANN, BOB, CY, "s3cret"))


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.rebound.example"}, 403),
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_with_no_key_other_web_pages_are_refused(api, headers, status):
    assert api.get("/v1/jobs", headers=headers).status_code == status


def test_a_network_address_needs_a_key_or_plain_words():
    with pytest.raises(StartupError, match="--allow-no-key"):
        load_settings(host="0.0.0.0").read_keys()
    assert load_settings(host="0.0.0.0", allow_no_key=True).read_keys() == []
    assert load_settings(host="0.0.0.0", api_keys=ANN).read_keys() == [ANN]


def test_a_keys_file_with_no_key_does_not_open_the_service(tmp_path):
    (keys := tmp_path / "keys.txt").write_text("# none yet\n")
    with pytest.raises(StartupError, match="holds no key"):
        load_settings(api_keys_file=keys).read_keys()


@pytest.mark.parametrize("url", ["http://:hunter2@store", "redis://:hunter2/x@store"])
def test_a_bad_setting_is_named_and_not_quoted(url):
    with pytest.raises(StartupError, match=r"^PLANTUNE_REDIS_URL: ") as error:
        load_settings(redis_url=url)
    assert "hunter2" not in str(error.value)
