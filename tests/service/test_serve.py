import json
import re
import shlex
import signal
import subprocess

import pytest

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
