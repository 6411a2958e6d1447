"""The manual's examples run, and print what it says that they print."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

from plantune_service.settings import ServiceSettings
from plantune_worker.problems import ProblemCode
from tests.support.examples import ROOT
from tests.support.stack import PATIENCE

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)
INTERPRETERS = {"bash": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


@pytest.mark.parametrize(
    "page", ["integration", "library", "models/production-plan", "shop-floor", "walk-through"]
)
def test_the_examples_run(api, tmp_path, page):
    """A `text` block holds lines, or parts of lines, that the block before it prints."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text = (ROOT / "docs" / f"{page}.md").read_text().replace("http://localhost:8000", str(api.base_url))
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "NO_PROXY": "*",
    }
    printed, expected = "", []
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "text":
            expected += code.splitlines()
            assert [line for line in code.splitlines() if " ".join(line.split()) not in printed] == [], (
                printed
            )
        elif language in INTERPRETERS:
            command = [*INTERPRETERS[language], code]
            output = subprocess.check_output(
                command, cwd=tmp_path, env=environment, text=True, timeout=PATIENCE
            )
            printed = " ".join(output.split())
    assert expected


def test_the_readme_shows_the_real_answer():
    command, shown = re.findall(r"^```\w+\n(.*?)^```", PAGES[0].read_text(), re.MULTILINE | re.DOTALL)[:2]
    arguments = [sys.executable, "-m", "plantune_service", *command.split()[1:]]
    printed = " ".join(subprocess.check_output(arguments, cwd=ROOT, text=True).split())
    assert all(line in printed for line in shown.splitlines())


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            headings = (
                re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                if anchor and target.exists()
                else []
            )
            anchors = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, path, anchor))
    assert broken == []


def test_every_setting_and_problem_is_in_the_manual():
    names = {*get_args(ProblemCode), *(f"PLANTUNE_{name.upper()}" for name in ServiceSettings.model_fields)}
    assert sorted(name for name in names - {"no_service"} if f"`{name}`" not in MANUAL) == []


def test_each_warning_is_listed_once():
    source = "\n".join(path.read_text() for path in (ROOT / "worker" / "plantune").rglob("*.py"))
    codes = set(re.findall(r'(?:code=|warn\(|messages\[)\s*"(\w+)"', source))

    def listed(text):
        first_cells = " ".join(re.findall(r"^\| (.*?) \|", text, re.MULTILINE))
        return re.findall(r"`(\w+)`", first_cells)

    assert sorted(listed((ROOT / "docs" / "warnings.md").read_text())) == sorted(codes)
    assert sorted(code for code in listed(MANUAL) if code in codes) == sorted(codes)
