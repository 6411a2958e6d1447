import re
import shutil
import subprocess
import sys

from tests.support.examples import ROOT, example
from tests.support.stack import eventually, free_port


def test_a_wheel_from_what_the_dockerfile_copies_serves_outside_the_checkout(stack):
    source, target = stack.folder / "source", stack.folder / "installed"
    source.mkdir()
    for names in re.findall(r"^COPY (.*) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE):
        for name in names.split():
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", target, source], check=True
    )
    shutil.rmtree(source)

    port = free_port()
    program = stack.run(
        [str(target / "bin" / "plantune"), "serve", "--port", str(port)], {"PYTHONPATH": str(target)}
    )
    api = stack.client(port, program).wait_until()
    assert api.result("optimize", example("two-machine-line"))["objective"]["value"] > 244.3
    assert "bottle-line" in api.get("/openapi.json").text
    eventually(lambda: "@installed/plantune_service/example_files/bottle-line.json" in program.output)
