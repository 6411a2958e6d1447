import json

import pytest

from tests.support.examples import example

LINE = example("bottle-line", name="Füller €")
TEXT = json.dumps(LINE, ensure_ascii=False, indent=2)


def faults(response):
    assert response.status_code == 422
    assert response.headers["Content-Type"] == "application/problem+json"
    return {error["pointer"]: error["detail"] for error in response.json()["errors"]}


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        ("utf-8", None),
        ("utf-8-sig", "application/json"),
        ("utf-16", "application/x-www-form-urlencoded"),
        ("cp1252", "text/plain"),
        ("utf-8", "multipart/form-data; boundary=x"),
    ],
)
def test_a_body_reads_the_same_however_it_is_sent(api, encoding, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    job = api.post("/v1/evaluate?wait=60", content=TEXT.encode(encoding), headers=headers).json()
    assert (job["status"], job["name"]) == ("succeeded", "Füller €")


def test_a_body_can_be_a_form_upload(api):
    job = api.post("/v1/evaluate", files={"file": ("line.json", TEXT.encode())}, data={"wait": "60"}).json()
    assert (job["status"], job["name"]) == ("succeeded", "Füller €")
    assert "no file" in faults(api.post("/v1/evaluate", files={"file": (None, "x")}))[""]


def test_every_fault_is_listed_with_a_pointer_into_the_document(api):
    before = api.get("/v1/jobs?limit=1").json()["jobs"][:1]
    document = LINE | {
        "preventive": {"cost": -1},
        "compensatry": {},
        "chart": {"type": "xbar", "shift": "1,5"},
        "units": [{"time_to_shift": {"family": "weibull", "shape": True, "mean": 5}, "count": 1.5}],
        "metadata": {"a/b": 1},
    }
    assert faults(api.post("/v1/optimize", json=document)) == {
        "/preventive/cost": "must be 0 or more, got -1",
        "/compensatry": "is not a known field; did you mean 'compensatory'?",
        "/chart/shift": 'must be a number, got "1,5"; write it with no quotes, a decimal point and no comma',
        "/units/0/time_to_shift/shape": "must be a number, got true",
        "/units/0/count": "must be a whole number, got 1.5",
        "/metadata/a~1b": "must be a string, got 1",
    }
    assert [job["id"] for job in api.get("/v1/jobs?limit=1").json()["jobs"]] == [job["id"] for job in before]


@pytest.mark.parametrize(
    ("path", "content", "pointer", "cause"),
    [
        ("/v1/evaluate", json.dumps(example("bottle-line", plan=None)), "/plan", "is required"),
        ("/v1/optimize", "{}", "/model", "is required"),
        ("/v1/optimize", '{"model": "lathe"}', "/model", "must be one of 'inspection_cycle'"),
        ("/v1/optimize", "[]", "", "must be an object"),
        ("/v1/optimize", '{"downtime_cost": NaN}', "/downtime_cost", "finite number"),
        ("/v1/optimize", TEXT[:-1] + ', "downtime_cost": 1e999}', "/downtime_cost", "finite number"),
        ("/v1/optimize", TEXT[:-1] + ', "name": "x"}', "/name", "duplicate key"),
        ("/v1/optimize", TEXT[:-1] + ",}", "", "trailing comma"),
        ("/v1/optimize", TEXT.replace("Füller", "\\ud800"), "/name", "valid Unicode"),
        ("/v1/optimize", "[" * 10_000, "", "limit of 32 levels"),
        ("/v1/optimize", json.dumps(LINE | {"reactive": [{}] * 100_000}), "/reactive", "at most"),
        ("/v1/optimize?wait=soon", TEXT, "?wait", "must be a number"),
        ("/v1/optimize?wait=-1", TEXT, "?wait", "must be 0 or more"),
        ("/v1/optimize?wiat=1", TEXT, "?wiat", "did you mean 'wait'"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_names_the_place_and_the_cause(api, path, content, pointer, cause):
    assert cause in faults(api.post(path, content=content.encode()))[pointer]


@pytest.mark.parametrize("is_chunked", [False, True])
def test_a_body_past_the_limit_is_refused(api, is_chunked):
    chunks = [b" " * 2**20] * 9
    response = api.post("/v1/optimize", content=iter(chunks) if is_chunked else b"".join(chunks))
    assert response.status_code == 413
    assert "8 MB" in response.json()["detail"]


@pytest.mark.parametrize(
    ("method", "path", "status", "allow"),
    [
        ("GET", "/v1/optimise", 404, None),
        ("GET", "/v1/jobs/nothing", 404, None),
        ("GET", "/v1/optimize", 405, "POST"),
        ("PUT", "/v1/jobs/any", 405, "GET, HEAD, DELETE"),
    ],
)
def test_routing_errors_are_problems_too(api, method, path, status, allow):
    response = api.request(method, path)
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.headers.get("Allow") == allow
