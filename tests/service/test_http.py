"""What clients and proxies really send: offers of HTTP/2, gzip, HEAD and a sub-path."""

import gzip
import json
import re
import socket
import subprocess
import sys

import httpx
import pytest
import redis

from tests.support.examples import ROOT, example

LINE = json.dumps(example("bottle-line")).encode()
# As Java's HttpClient and `curl --http2` send them.
H2C = {
    "Connection": "Upgrade, HTTP2-Settings",
    "Upgrade": "h2c",
    "HTTP2-Settings": "AAMAAABkAAQCAAAAAAIAAAAA",
}


@pytest.mark.parametrize("is_chunked", [False, True])
def test_an_offer_of_http2_is_declined_and_the_body_is_read(api, is_chunked):
    for _ in range(2):
        response = api.post("/v1/evaluate?wait=60", content=iter([LINE]) if is_chunked else LINE, headers=H2C)
        assert response.json()["status"] == "succeeded"
    assert "upgrade" not in api.program.output.lower()


@pytest.mark.parametrize("piece", [7, 10**6])
def test_offers_in_a_pipeline_are_each_answered_however_the_bytes_arrive(api, piece):
    def request(connection):
        head = f"Host: localhost\r\nConnection: {connection}\r\nUpgrade: h2c\r\nContent-Length: {len(LINE)}"
        return f"POST /v1/evaluate HTTP/1.1\r\n{head}\r\n\r\n".encode() + LINE

    sent = request("Upgrade") + request("keep-alive") + request("Upgrade") + request("Upgrade, close")
    with socket.create_connection(("127.0.0.1", api.base_url.port), timeout=60) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for start in range(0, len(sent), piece):
            connection.sendall(sent[start : start + piece])
        with connection.makefile("rb") as answers:
            assert re.findall(rb"HTTP/1.1 (\d+)", answers.read()) == [b"202"] * 4


@pytest.mark.parametrize(
    "options",
    [
        {"content": gzip.compress(LINE), "headers": {"Content-Encoding": "gzip"}},
        {"content": gzip.compress(LINE[:50]) + gzip.compress(LINE[50:] + b" " * 2**22)},
        {"content": gzip.compress(LINE + b" " * 2**18, compresslevel=0)},
        {"content": LINE, "headers": {"Content-Encoding": "gzip"}},
        {"files": {"file": ("line.json.gz", gzip.compress(LINE))}},
    ],
)
def test_gzip_reads_like_the_plain_body(api, options):
    key = {"Idempotency-Key": "gzip"}
    packed = api.post("/v1/evaluate", **options | {"headers": options.get("headers", {}) | key})
    assert packed.json()["id"] == api.post("/v1/evaluate", content=LINE, headers=key).json()["id"]


@pytest.mark.parametrize(
    ("content", "encoding", "status", "cause"),
    [
        (
            gzip.compress(b" " * 2**20) * 2000,
            "gzip",
            413,
            "Unpacked, the body is over this route's limit of 8 MB",
        ),
        (gzip.compress(LINE)[:-9], "gzip", 422, "it ends too early"),
        (gzip.compress(LINE)[:-8] + bytes(8), "gzip", 422, "incorrect data check"),
        (gzip.compress(LINE) + b"junk", "gzip", 422, "cannot be unpacked"),
        (gzip.compress(b"") * 100_000, "gzip", 422, "over 5,000 members"),
        (b"any", "br", 400, "Use gzip"),
    ],
    ids=range(6),
)
def test_a_body_that_cannot_be_unpacked_says_why(api, content, encoding, status, cause):
    response = api.post("/v1/evaluate", content=content, headers={"Content-Encoding": encoding})
    assert response.status_code == status
    assert cause in response.json()["detail"]


def test_head_gives_the_headers_of_get(api):
    job = f"/v1/jobs/{api.ended(api.submit('evaluate', json.loads(LINE)))['id']}"
    pages = ("/", "/page/page.js", "/docs", "/openapi.json", "/health/ready", "/v1/jobs/none", "/v1/optimize")
    for path in (*pages, job, f"{job}/result", f"{job}/result.csv", f"{job}/request"):
        head, get = api.head(path), api.get(path)
        assert (head.status_code, head.content) == (get.status_code, b""), path
        assert all(head.headers[name] == get.headers[name] for name in ("Content-Type", "Content-Length"))


def test_under_a_sub_path_whether_or_not_the_proxy_strips_it(stack):
    api = stack.serve(slots=1, root_path="/tools/plantune/", api_keys="key")
    root = "/tools/plantune"
    for sent in (root, ""):
        assert api.get(f"{sent}/v1/jobs").status_code == 401
        assert api.head(f"{sent}/v1/jobs").status_code == 401
        with httpx.Client(
            base_url=api.base_url, headers={"X-API-Key": "key"}, trust_env=False, timeout=90
        ) as caller:
            response = caller.post(f"{sent}/v1/evaluate?wait=60", content=LINE)
            links = response.json()["links"]
            assert response.headers["Location"] == links["self"] == f"{root}/v1/jobs/{response.json()['id']}"
            assert caller.get(f"{sent}/v1/jobs").json()["jobs"][0]["links"] == links
            assert caller.get(links["result"]).json() == response.json()["result"]
            assert caller.put(links["self"]).headers["Allow"] == "GET, HEAD, DELETE"
        assert api.get(f"{sent}/openapi.json").json()["servers"] == [{"url": root}]
        for page in ("/", "/docs"):
            for link in re.findall(
                r"""(?:src=|href=|url: )["'](?!data:)([^"']+)""", api.get(sent + page).text
            ):
                path = httpx.URL(root + page).join(link).path
                assert path.startswith(f"{root}/")
                assert api.get(sent + path.removeprefix(root)).status_code == 200
    assert api.get(root).headers["Location"] == f"{root}/"

    solve = [sys.executable, "-m", "plantune_service", "solve", ROOT / "examples" / "minimal-repair.json"]
    environment = {"PLANTUNE_API_KEY": "key"}
    printed = subprocess.check_output([*solve, "--json", "--url", f"{api.base_url}{root}"], env=environment)
    assert json.loads(printed)["model"] == "periodic_maintenance"


def test_an_unexpected_exception_is_an_internal_error(stack):
    _, url = stack.store()
    api = stack.api(redis_url=url)
    job_id = api.submit("evaluate", json.loads(LINE))
    with redis.from_url(url) as store:
        store.hset(f"plantune:job:{job_id}", "labels", "secret, and no JSON")
    for path in (f"/v1/jobs/{job_id}", f"/v1/jobs/{job_id}/result"):
        response = api.get(path)
        assert (response.status_code, response.headers["Content-Type"]) == (500, "application/problem+json")
        assert response.json()["type"] == "urn:plantune:problem:internal_error"
        assert response.headers["X-Request-Id"] in response.json()["detail"]
        assert "secret" not in response.text
        assert api.program.events("the request failed")[-1]["request_id"] == response.headers["X-Request-Id"]
