import json
import re
import subprocess
import sys

import pytest

from tests.support.examples import example

NAME = "a\x1b]0;title\x07\x9b2J\x7f\u202e\rz"


@pytest.mark.parametrize("output", [["--csv"], ["--json"], ["--report", "-"]])
def test_no_output_lets_a_name_drive_the_terminal(output):
    batch = {"items": [{"task": "evaluate", "scenario": example("bottle-line", name=NAME)}]}
    command = [sys.executable, "-m", "plantune_service", "solve", "-", *output]
    printed = subprocess.check_output(command, input=json.dumps(batch).encode()).decode()
    assert "0;title" in printed
    assert not re.search("[\x1b\x07\x9b\x7f\u202e]|\rz", printed)
    if output == ["--json"]:
        assert json.loads(printed)["items"][0]["name"] == NAME
