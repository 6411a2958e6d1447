"""No Docker engine is needed: the files are linted, and their commands run as local processes."""

import json
import re
import subprocess
import sys
from pathlib import Path

import redis
import yaml

from tests.support.examples import ROOT, example
from tests.support.stack import PATIENCE, eventually, free_port

BIN = Path(sys.executable).parent
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KEY = "compose-0123456789abcdef"


def instruction(name):
    return re.findall(rf"^{name} +(.*)", DOCKERFILE, re.MULTILINE)[-1]


def local(command):
    return [str(BIN / command[0]), *command[1:]]


def filled_in(part, **variables):
    """With each ${NAME:-default} replaced, as Compose does."""
    return json.loads(re.sub(r"\$\{(\w+):-(.*?)\}", lambda m: variables.get(m[1], m[2]), json.dumps(part)))


def image_environment(stack, port):
    """The image's own variables, moved to loopback and to a scratch folder."""
    variables = dict(pair.split("=") for pair in instruction("ENV").split())
    here = {"PLANTUNE_HOST": "127.0.0.1", "PLANTUNE_PORT": str(port), "PLANTUNE_DATA_DIR": str(stack.folder)}
    assert variables.keys() == here.keys()
    return here


def is_healthy(stack, environment):
    command = json.loads(instruction("HEALTHCHECK").partition("CMD")[2])
    return stack.run(local(command), environment).process.wait(PATIENCE) == 0


def test_both_files_pass_their_linters():
    subprocess.run(local(["hadolint", ROOT / "Dockerfile"]), check=True)
    compose = ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml"]
    subprocess.run(local(compose), check=True)


def test_they_are_safe_by_default():
    assert instruction("USER") not in ("0", "root")
    assert "ports" not in SERVICES["redis"]
    assert SERVICES["redis"]["volumes"] == ["jobs:/data"]


def test_compose_needs_no_variable_to_read_its_file_and_the_api_needs_a_key_to_start(stack):
    """Compose fills in the whole file for every command, `down` and `logs` too."""
    assert "${" not in json.dumps(filled_in(SERVICES))
    variables = dict(pair.split("=") for pair in instruction("ENV").split())
    api = stack.run(local(["plantune", "api"]), variables | filled_in(SERVICES)["api"]["environment"])
    assert api.process.wait(PATIENCE) == 1
    assert "Set PLANTUNE_API_KEYS" in api.output


def test_the_images_command_and_health_check(stack):
    environment = image_environment(stack, port := free_port())
    assert not is_healthy(stack, environment)
    command = json.loads(instruction("ENTRYPOINT")) + json.loads(instruction("CMD"))
    api = stack.client(port, stack.run(local(command), environment)).wait_until()
    assert is_healthy(stack, environment)
    assert api.result("optimize", example("age-replacement"))["plan"]["maintenance_time"] > 0


def test_the_compose_files_commands(stack, redis_server):
    port, redis_port = free_port(), free_port()
    store = stack.run(
        [*filled_in(SERVICES["redis"]["command"]), "--bind", "127.0.0.1", "--port", str(redis_port)]
    )

    def start(name):
        text = json.dumps(filled_in(SERVICES[name]["environment"], PLANTUNE_API_KEYS=KEY))
        text = text.replace("redis:6379", f"127.0.0.1:{redis_port}")
        command = json.loads(instruction("ENTRYPOINT")) + SERVICES[name]["command"]
        return stack.run(local(command), image_environment(stack, port) | json.loads(text))

    start("worker"), start("worker")
    api = stack.client(port, start("api")).wait_until()
    eventually(lambda: api.metric("plantune_workers") == 2)
    with redis.Redis("127.0.0.1", redis_port) as client:
        assert client.info()["maxmemory"] == 2 * 2**30
    assert api.post("/v1/optimize", json=example("bottle-line")).status_code == 401
    api.headers["X-API-Key"] = KEY
    job = api.ended(api.submit("optimize", example("bottle-line")))
    store.kill()
    store.start()
    assert api.reaches(job["id"], "succeeded") == job
