"""Celery, the workers' steps and the API's all read PLANTUNE_REDIS_URL alike."""

import asyncio
from urllib.parse import quote, urlsplit

import pytest
import redis

from plantune_service.settings import load_settings
from plantune_worker.broker import celery_app
from plantune_worker.settings import StartupError
from plantune_worker.store.client import connect, connect_async

PASSWORD = quote("p@ss/w:rd+%25?#", safe="")
URLS = [
    "redis://mes:{password}@127.0.0.1:{port}/5?client_name=ours",
    "REDIS://127.0.0.1:{port}/2?db=5&username=mes&password={password}&client_name=ours",
    "redis://mes@127.0.0.1:{port}/5?password={password}&client_name=ours&socket_timeout=9",
    "redis://mes:{password}@127.0.0.1:{port}/5?client_name=ours&decode_responses=1&protocol=3&max_connections=1",
    "unix://{socket}?db=5&username=mes&password={password}&client_name=ours",
    "unix://mes:{password}@{socket}?db=5&client_name=ours",
]


def test_every_connection_has_the_urls_user_database_and_name(stack, server, tmp_path_factory, monkeypatch):
    socket = tmp_path_factory.mktemp("s") / "a b.sock"
    _, admin_url = stack.store(server, "--unixsocket", str(socket))
    with redis.from_url(admin_url) as admin:
        admin.execute_command("ACL", "SETUSER", "mes", "on", ">p@ss/w:rd+%25?#", "+@all", "~*")
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")

    async def ask_as_the_api(url):
        async with connect_async(url) as client:
            return await client.client_info(), await client.echo("bytes")

    for form in URLS:
        url = form.format(password=PASSWORD, port=urlsplit(admin_url).port, socket=quote(str(socket)))
        url = load_settings(redis_url=url).store_url
        with connect(url) as steps, celery_app(url, ["quick"]).connection_for_read() as celery:
            answers = [(c.client_info(), c.echo("bytes")) for c in (steps, celery.default_channel.client)]
        for info, echo in [*answers, asyncio.run(ask_as_the_api(url))]:
            assert (info["user"], info["db"], info["name"], echo) == ("mes", 5, "ours", b"bytes"), form


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:s3cret@127.0.0.1?pasword=s3cret", "option 'pasword'"),
        ("redis://:s3cret@127.0.0.1?ssl_ca_certs=ca.pem", "option 'ssl_ca_certs'"),
        ("rediss://:s3cret@127.0.0.1?ssl_cert_reqs=CERT_NONE", "CERT_NONE"),
        ("redis://:s3cret@127.0.0.1?db=first", "'db'"),
        ("redis://:s3cret/x@127.0.0.1", "percent-encode"),
    ],
)
def test_an_option_that_no_connection_takes_stops_the_start(url, cause):
    with pytest.raises(StartupError, match=f"^PLANTUNE_REDIS_URL: .*{cause}") as refusal:
        load_settings(redis_url=url)
    assert "s3cret" not in str(refusal.value)
