import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from plantune.fitting import LifetimeOptions, ProcessOptions
from tests.support.examples import ROOT, busy_for, example
from tests.support.stack import PATIENCE, eventually

EXAMPLES = ROOT / "examples"
COMMAND = [sys.executable, "-m", "plantune_service"]


def plantune(*arguments, request=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=request if isinstance(request, str | None) else json.dumps(request),
        capture_output=True,
        text=True,
        env=os.environ | {"COLUMNS": "200", "NO_PROXY": "*"} | environment,
        timeout=PATIENCE,
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("two-machine-line", "It earns 244.33 USD per h"),
        ("three-products", "Backlog"),
        ("bottle-line-sweep", "Regret"),
        ("whole-plant", "3 of 3 items succeeded"),
        ("bottle-line-check", "Inspect the line"),
    ],
)
def test_solve_finds_the_task_and_fits_80_columns(name, words):
    done = plantune("solve", EXAMPLES / f"{name}.json")
    assert (done.returncode, done.stderr) == (0, "")
    assert words in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_here_and_on_a_service_it_gives_the_same_outputs(api, tmp_path):
    arguments = ["solve", EXAMPLES / "bottle-line.json", "--task", "evaluate"]
    files = ["--csv", tmp_path / "plan.csv", "--report", tmp_path / "plan.html"]
    result = json.loads(plantune(*arguments, "--json", *files).stdout)
    assert result["objective"] == api.result("evaluate", example("bottle-line"))["objective"]
    assert "Take 5 items every 1 h." in (tmp_path / "plan.html").read_text()
    assert plantune(*arguments, "--csv", "--url", api.base_url).stdout == (tmp_path / "plan.csv").read_text()


def test_it_writes_the_sheet_here_and_from_a_service(api, tmp_path):
    arguments, sheet = ["solve", EXAMPLES / "xbar-chart.json", "--sheet"], tmp_path / "sheet.html"
    assert "In round numbers\nTake 5 items every 45 min." in plantune(*arguments, sheet).stdout
    assert "every 45 min" in sheet.read_text()
    assert "every 0.815 h" in plantune(*arguments, "-", "--sheet-plan", "best", "--url", api.base_url).stdout
    refused = plantune("solve", EXAMPLES / "whole-plant.json", "--sheet", sheet)
    assert (refused.returncode, "many plans" in refused.stderr) == (2, True)


def test_it_fails_with_the_messages_of_the_api(api):
    invalid = example("bottle-line", preventive={"cost": -1}, chrt={})
    done = plantune("solve", "-", request=invalid)
    errors = api.post("/v1/optimize", json=invalid).json()["errors"]
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.splitlines()[1:] == [f"  {error['pointer']}: {error['detail']}" for error in errors]

    impossible = example("xbar-chart", search={"max_arl_out_of_control": 1.01, "sample_size": {"max": 1}})
    detail = api.ended(api.submit("optimize", impossible))["error"]["detail"]
    for place in ([], ["--url", api.base_url]):
        done = plantune("solve", "-", *place, request=impossible)
        assert (done.returncode, detail in done.stderr) == (1, True)


def test_other_mistakes_take_one_line_and_harm_nothing(api, tmp_path):
    (file := tmp_path / "line.json").write_text(text := json.dumps(example("bottle-line")))
    for arguments, words in [
        ([tmp_path / "absent.json"], "No such file"),
        ([file, "--csv", file], "would be overwritten"),
        ([file, "--url", f"{api.base_url}/elsewhere"], "no such route"),
    ]:
        done = plantune("solve", *arguments)
        (line,) = done.stderr.splitlines()
        assert done.returncode
        assert words in line
    assert file.read_text() == text


def test_a_name_cannot_drive_the_terminal():
    scenario = example("minimal-repair", name="\x1b[2J[bold]工")
    assert plantune("solve", "-", request=scenario, PYTHONIOENCODING="ascii").stdout.startswith(" [2J[bold]?")


@pytest.fixture
def foreground():
    """A shell's background job ignores SIGINT, and so would every command that the tests start from one."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("foreground")
@pytest.mark.parametrize("is_remote", [False, True])
def test_long_work_shows_a_bar_and_ctrl_c_stops_it(api, tmp_path, is_remote):
    (file := tmp_path / "long.json").write_text(json.dumps(busy_for(60) | {"name": "Stopped by hand"}))
    screen, terminal = pty.openpty()
    command = [*COMMAND, "solve", file, "--task", "simulate", *(["--url", str(api.base_url)] * is_remote)]
    environment = os.environ | {"TERM": "xterm", "NO_PROXY": "*"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, text=True, env=environment
    ) as process:
        os.close(terminal)
        eventually(lambda: b"cycles played" in os.read(screen, 65_536))
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=PATIENCE)[0]
    os.close(screen)
    assert process.returncode == 130
    if is_remote:
        assert api.get("/v1/jobs").json()["jobs"][0]["status"] == "cancelled"
    else:
        assert "stopped" in printed


def test_fit_takes_the_parameters_of_its_route(api):
    table = EXAMPLES / "data" / "fill-volumes.csv"
    done = plantune(
        "fit", "process", "--exclude", 18, table, "--sigma-method=range", "--json", "--url", api.base_url
    )
    fit = json.loads(done.stdout)
    assert (fit["sigma_method"], fit["data"]["excluded"]) == ("range", ["18"])
    assert (
        "--valeu: is not a known field; did you mean 'value'?"
        in plantune("fit", "process", table, "--valeu", "x").stderr
    )
    named = set(re.findall(r"--([a-z-]+)", plantune("fit", "--help").stdout))
    assert named >= {
        name.replace("_", "-") for name in LifetimeOptions.model_fields | ProcessOptions.model_fields
    }


def test_examples_are_listed_and_written_but_never_over_an_edited_file(tmp_path):
    names = [line.split()[0] for line in plantune("examples").stdout.splitlines()]
    assert plantune("examples", "--write", tmp_path).returncode == 0
    assert sorted(path.stem for path in tmp_path.iterdir()) == sorted(names)
    assert json.loads(plantune("examples", "press").stdout) == example("press")
    (tmp_path / "press.json").write_text("mine")
    assert plantune("examples", "--write", tmp_path).returncode == 1
    assert (tmp_path / "press.json").read_text() == "mine"
