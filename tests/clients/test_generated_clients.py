"""Clients generated from the served document, used against the real service for every task and model."""

import json
import os
import re
import subprocess
from datetime import datetime
from pathlib import Path

import pytest

from plantune.models.registry import MODELS
from plantune.tasks import TASKS
from tests.clients.cases import make_cases
from tests.support.examples import ROOT, busy_for

PROGRAMS = Path(__file__).parent / "programs"
ENDLESS = busy_for(600) | {"metadata": {"order": "A 17"}}
MANUAL = (ROOT / "docs" / "integration.md").read_text()
# These runs are too short to repay the optimising compiler.
QUICK_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]


@pytest.fixture(scope="module")
def cases(api):
    return make_cases(api)


@pytest.fixture
def run(api, cases, tmp_path):
    """Runs a command in a folder that holds the document and the cases."""
    (tmp_path / "openapi.json").write_bytes(api.get("/openapi.json").content)
    (tmp_path / "cases.json").write_text(json.dumps(cases))
    (tmp_path / "endless.json").write_text(json.dumps(ENDLESS))

    def output_of(*command):
        environment = os.environ | {"NO_PROXY": "*", "PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            list(map(str, command)),
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, (done.stdout + done.stderr)[-5000:]
        return done.stdout

    return output_of


def test_the_cases_cover_every_task_and_model(cases):
    assert {case["task"] for case in cases} == {*TASKS, "check"}
    pairs = {(case["task"], case["answer"].get("model")) for case in cases}
    assert {
        (task, model) for task in ("optimize", "evaluate", "simulate", "sensitivity") for model in MODELS
    } <= pairs


def test_java(api, cases, generators, javac, run, tmp_path):
    (jar,) = generators.glob("lib/*/site-packages/openapi_generator_cli/*.jar")
    java = [Path(javac).with_name("java"), *QUICK_JVM]
    options = re.search(r"openapi-generator-cli (generate [^`]*?)\n(?!  )", MANUAL)[1].replace("\\", "")
    only_code = "apis,models,supportingFiles,apiTests=false,modelTests=false,apiDocs=false,modelDocs=false"
    run(*java, "-jar", jar, *options.replace("openapi/", "").split(), "--global-property", only_code)
    code, printed = re.search(r"```java\n(.*?)```\s*```console\n(.*?)```", MANUAL, re.DOTALL).groups()
    (tmp_path / "PlanLine.java").write_text(code.replace("http://localhost:8000", str(api.base_url)))
    sources = [*tmp_path.rglob("*.java"), *PROGRAMS.glob("*.java")]
    # The generator's jar holds Jackson.
    run(
        javac,
        *(f"-J{option}" for option in QUICK_JVM),
        "-encoding",
        "UTF-8",
        "-cp",
        jar,
        "-d",
        "classes",
        *sources,
    )
    java += [
        f"-Djava.io.tmpdir={tmp_path}",
        "-Dfile.encoding=UTF-8",
        "-Dstdout.encoding=UTF-8",
        "-cp",
        f"classes:{jar}",
    ]
    assert run(*java, "PlanLine") == printed
    assert_all_read(cases, run(*java, "Cases", api.base_url, "cases.json", "endless.json"))


def test_python(api, cases, generators, run):
    generate = ["generate", "--path", "openapi.json", "--output-path", "generated", "--meta", "none"]
    run(generators / "bin" / "openapi-python-client", *generate)
    printed = run(
        generators / "bin" / "python", PROGRAMS / "cases.py", api.base_url, "cases.json", "endless.json"
    )
    seen = assert_all_read(cases, printed)
    for case in cases:
        if case["task"] == "simulate":
            assert seen[case["key"]]["plan_class"] == seen[f"optimize-{case['name']}"]["plan_class"]


def test_typescript(api, cases, generators, node, run, tmp_path):
    (tmp_path / "node_modules").symlink_to(generators / "node_modules")
    run(node, "node_modules/.bin/openapi-typescript", "openapi.json", "--output", "generated.ts")
    lines = [(PROGRAMS / "cases.ts").read_text(), *map(typescript_of, cases)]
    lines += [f"seen.stopped = await stop({json.dumps(ENDLESS)});", "console.log(JSON.stringify(seen));"]
    (tmp_path / "cases.mts").write_text("\n".join(lines))
    options = ["--strict", "--skipLibCheck", "--target", "es2022", "--module", "nodenext"]
    run(node, "node_modules/.bin/tsc", *options, "cases.mts")
    assert_all_read(cases, run(node, "cases.mjs", api.base_url))


def typescript_of(case):
    path, key, body, answer = (json.dumps(case[name]) for name in ("path", "key", "body", "answer"))
    if case["id"] is None:
        posted = f"seen[{key}] = {{answer: (await client.POST({path}, {{body: {body}}})).data}};"
        return f'{posted}\n({answer}) satisfies Schemas["CheckResult"];'
    if case["file"]:
        body = f"{json.dumps(Path(case['file']).read_text())}, bodySerializer: (table) => table"
    call = f'client.POST({path}, {{params: {{header: {{"Idempotency-Key": {key}}}}}, body: {body}}})'
    posted = f'seen[{key}] = {{answer: (await {call}).data, ...(await read("{case["id"]}"))}};'
    return f'{posted}\n({answer}) satisfies Schemas["Job"];'


def assert_all_read(cases, printed):
    """Nothing is lost or changed on the way through a client's types."""
    seen = json.loads(printed)
    for case in cases:
        read, answer = seen[case["key"]], case["answer"]
        expected = {"job": answer, "result": answer["result"], "table": case["table"]} if case["id"] else {}
        expected |= {name: answer for name in ("answer", "again") if name in read}
        assert "answer" in read or case["file"]
        assert plain({name: read[name] for name in expected}) == plain(expected), case["key"]
    assert seen["stopped"] == ["cancelled", True]
    return seen


def plain(value):
    """Without what clients may write in their own ways: nulls, and the digits of a time."""
    if isinstance(value, dict):
        return {name: plain(inner) for name, inner in value.items() if inner is not None}
    if isinstance(value, list):
        return list(map(plain, value))
    is_time = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)", value)
    return datetime.fromisoformat(value) if is_time else value
