import sys
from pathlib import Path

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_generated_requests_get_no_5xx_and_no_response_off_its_schema(stack):
    api = stack.serve(slots=1, job_time_limit_seconds=1, max_unfinished_jobs=100_000)
    command = [str(Path(sys.executable).parent / "schemathesis"), "run", f"{api.base_url}/openapi.json"]
    options = ["--checks", CHECKS, "--phases", "examples,fuzzing", "--max-examples", "12", "--seed", "1"]
    quiet = ["--suppress-health-check", "all", "--generation-database", "none", "--no-color"]
    run = stack.run([*command, *options, *quiet, "--request-timeout", "90"], {"NO_PROXY": "*"})
    assert run.process.wait(600) == 0, run.output
    assert api.program.events("the request failed") + api.program.events("the solver failed") == []
