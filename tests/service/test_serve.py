import json
import re
import shlex
import signal
import subprocess
import sys

import pytest

from plantune_service.settings import load_settings
from plantune_worker.settings import StartupError
from tests.support.examples import busy_for, example
from tests.support.stack import PATIENCE, eventually, is_gone


def refusal(program):
    assert program.process.wait(PATIENCE) == 1
    (line,) = program.output.splitlines()
    return line


def test_it_starts_alone_says_how_to_call_it_and_leaves_nothing_behind(stack):
    data = stack.folder / "my data, 100%"
    api = stack.serve(data_dir=data)
    line = eventually(lambda: re.search(r"curl .*", api.program.output))[0]
    answer = subprocess.run(
        [*shlex.split(line), "--noproxy", "*"], capture_output=True, cwd=stack.folder, check=True
    )
    assert api.ended(json.loads(answer.stdout)["id"])["status"] == "succeeded"

    (store,) = api.program.descendants("valkey-server")
    assert not store.net_connections("inet")
    assert (data / "store.sock").stat().st_mode & 0o777 == 0o600
    port = api.base_url.port
    assert f"Port {port} is in use" in refusal(stack.plantune("serve", "--port", port, "--data-dir", "other"))
    assert "is in use by another" in refusal(stack.plantune("serve", "--port", 0, "--data-dir", data))

    job_id = api.submit("simulate", busy_for(2))
    api.reaches(job_id, "running")
    parts = api.program.descendants()
    assert api.program.stop(signal.SIGINT) == 0
    assert all(map(is_gone, parts))
    assert not (data / "store.sock").exists()
    assert not re.search(r'"level": "(warning|error|critical)"|Traceback', api.program.output)

    api.program.start()
    assert api.ended(job_id)["status"] == "succeeded"
    assert api.metric("plantune_attempts_lost_total") == 0


def test_when_it_is_killed_its_parts_go_too(stack):
    api = stack.serve(data_dir=stack.folder / ("long-name-" * 12))
    done = api.ended(api.submit("evaluate", example("bottle-line")))
    parts = api.program.descendants()
    api.program.stop(signal.SIGKILL)
    eventually(lambda: all(map(is_gone, parts)))
    api.program.start()
    assert api.wait_until().job(done["id"]) == done


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("written-by", "Valkey 99.0", "written by Valkey 99.0"),
        ("written-by", "Redis 7.0", "written by Redis 7.0"),
    ],
)
def test_a_folder_from_another_server_is_not_opened(stack, file, content, message):
    (stack.folder / file).write_text(content)
    assert message in refusal(stack.plantune("serve", "--port", 0, "--data-dir", stack.folder))


def test_other_refusals_take_one_line(stack):
    assert "no API key" in refusal(stack.plantune("serve", "--host", "0.0.0.0", "--port", 0))
    assert "PLANTUNE_REDIS_URL" in refusal(stack.plantune("worker"))
    assert "PLANTUNE_SLOTS" in refusal(stack.plantune("serve", slots="many"))
    assert "Cannot use the data folder" in refusal(
        stack.plantune("serve", "--port", 0, "--data-dir", __file__)
    )


def test_the_variables_of_kubernetes_services_are_not_taken_for_settings(monkeypatch):
    defaults = load_settings()
    for service in ("", "_API", "_WORKER", "_REDIS", "_STORE", "_DATA", "_JOB"):
        links = {"SERVICE_HOST": "192.0.2.1", "SERVICE_PORT": "80", "SERVICE_PORT_HTTP": "80"}
        links |= dict.fromkeys(("PORT", "PORT_80_TCP"), "tcp://192.0.2.1:80")
        links |= {"PORT_80_TCP_PROTO": "tcp", "PORT_80_TCP_PORT": "80", "PORT_80_TCP_ADDR": "192.0.2.1"}
        for name, value in links.items():
            monkeypatch.setenv(f"PLANTUNE{service}_{name}", value)
    assert load_settings() == defaults
    assert load_settings(port=9000).port == 9000
    monkeypatch.setenv("PLANTUNE_PORT", "eighty")
    with pytest.raises(StartupError, match="PLANTUNE_PORT"):
        load_settings()


@pytest.mark.parametrize("command", ["serve", "api", "worker"])
def test_on_windows_it_advises_wsl(stack, command):
    as_on_windows = (
        "import sys, zoneinfo; from plantune_service.cli import main; sys.platform = 'win32'; "
        "sys.modules.update(fcntl=None, resource=None, uvloop=None); main()"
    )
    assert "WSL" in refusal(stack.run([sys.executable, "-c", as_on_windows, command]))


def test_on_macos_nothing_loads_setproctitle():
    as_on_macos = (
        "import sys, ctypes, logging; sys.platform = 'darwin'; from plantune_worker import processes; "
        "sys.platform = 'linux'; import celery.platforms; processes.set_title('ours'); "
        "assert not sys.modules['setproctitle'] and not celery.platforms._setproctitle"
    )
    subprocess.run([sys.executable, "-c", as_on_macos], check=True)


def test_a_full_store_of_its_own_is_served_and_said_to_be_full(stack):
    program = stack.plantune("serve", "--port", 0, store_memory_mb=1, slots=1)
    eventually(lambda: re.search(r"It is not ready\. The job store is .* its memory limit", program.output))
