"""Runs one task on a service, as a careful client does: it retries safely, and cancels on Ctrl-C."""

import contextlib
import os
import secrets
import time
from typing import Any

import httpx

from plantune.progress import Progress
from plantune_service.parameters import Parameters
from plantune_worker.problems import Problem, ProblemError

# An accepted job outlives a restart of the service, so that is worth waiting out.
_PATIENCE_SECONDS = 120
_RETRY_SECONDS = 2
_WAIT = {"Prefer": "wait=1"}


def run_on_service(url: str, task: str, content: bytes, parameters: Parameters, progress: Progress) -> object:
    """The result. Raises ProblemError."""
    key = os.environ.get("PLANTUNE_API_KEY", "").strip()
    try:
        with httpx.Client(
            base_url=url if "://" in url else f"http://{url}",
            headers={"X-API-Key": key} if key else {},
            timeout=60,
        ) as client:
            # With no wait, so that there is an id to cancel at once.
            submission = client.build_request(
                "POST",
                f"/v1/{task.replace('_', '/')}",
                content=content,
                params=tuple(parameters),
                headers={"Idempotency-Key": secrets.token_hex(16)},
            )
            answer = _answer(client, submission, progress)
            return answer if task == "check" else _follow(client, answer, progress)
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise ProblemError("no_service", f"{url}: {error or type(error).__name__}") from None


def _follow(client: httpx.Client, job: Any, progress: Progress) -> object:
    # Not `links`, which repeat a sub-path that the client's own address has already.
    path = f"/v1/jobs/{job['id']}"
    try:
        while not job["finished_at"]:
            progress(job["progress"]["fraction"], job["progress"]["message"])
            job = _answer(client, client.build_request("GET", path, headers=_WAIT), progress)
    except KeyboardInterrupt:
        with contextlib.suppress(httpx.HTTPError):
            client.post(f"{path}/cancel", timeout=2)
        raise
    if job["error"]:
        raise ProblemError.of(Problem.model_validate(job["error"], extra="ignore"))
    if job["status"] == "cancelled":
        raise ProblemError("no_result", f"The job was cancelled. {path} has what it had found.")
    return job["result"]


def _answer(client: httpx.Client, request: httpx.Request, progress: Progress) -> Any:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        is_last_try = time.monotonic() > deadline
        try:
            response = client.send(request)
            if response.status_code not in (429, 502, 503, 504) or is_last_try:
                return _read(response)
        except httpx.TransportError as error:
            # Where nothing listens from the start, the address is more likely wrong than the service down.
            is_unreached = isinstance(
                error, httpx.ConnectError | httpx.ConnectTimeout | httpx.UnsupportedProtocol
            )
            if is_last_try or (is_unreached and request.method == "POST"):
                raise
        progress(0, "the service is busy or away; trying again")
        time.sleep(_RETRY_SECONDS)


def _read(response: httpx.Response) -> Any:
    if response.status_code == 401:
        raise ProblemError("unauthorized", "Set PLANTUNE_API_KEY to a key that this service knows.")
    with contextlib.suppress(ValueError):
        if not response.is_success:
            raise ProblemError.of(Problem.model_validate_json(response.content, extra="ignore"))
        if isinstance(answer := response.json(), dict) and answer.keys() & {"links", "action"}:
            return answer
    raise ProblemError(
        "no_service", f"{response.url} answered {response.status_code}, and not as Plantune does."
    )
