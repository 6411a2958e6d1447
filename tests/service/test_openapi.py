import json
import re

import pytest

from tests.support.examples import ROOT

DOCUMENT = json.loads((ROOT / "openapi" / "openapi.json").read_text())
OPERATIONS = {
    (method, path): spec for path, methods in DOCUMENT["paths"].items() for method, spec in methods.items()
}
EXAMPLES = [
    pytest.param(path, example["value"], id=f"{path}-{name}")
    for (_, path), spec in OPERATIONS.items()
    for name, example in spec.get("requestBody", {})
    .get("content", {})
    .get("application/json", {})
    .get("examples", {})
    .items()
]


def test_the_committed_document_is_current(api):
    assert api.get("/openapi.json").json() == DOCUMENT, (
        "run: python -m plantune_service.api > openapi/openapi.json"
    )


def test_every_field_is_described_and_every_name_suits_a_generated_client():
    schemas = DOCUMENT["components"]["schemas"]
    fields = {
        f"{name}.{field}": spec
        for name in schemas
        for field, spec in schemas[name].get("properties", {}).items()
    }

    def is_described(spec):
        # Pydantic leaves out a description that the type referred to has already.
        return "description" in spec or "description" in schemas.get(spec.get("$ref", "").split("/")[-1], {})

    assert [name for name, spec in fields.items() if not is_described(spec)] == []
    assert [name for name in schemas if not re.fullmatch(r"[A-Z][A-Za-z]+", name)] == []
    names = [spec["operationId"] for spec in OPERATIONS.values()]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+)?", name) for name in names)


@pytest.mark.parametrize(("path", "document"), EXAMPLES)
def test_every_example_works(api, path, document):
    answer = api.post(path, json=document).raise_for_status().json()
    if "id" in answer:
        job = api.ended(answer["id"])
        assert job["status"] == "succeeded", job["error"]
        assert api.get(job["links"]["result"], params={"format": "csv"}).text.count("\n") >= 2
    else:
        assert answer["action"] in ("continue", "inspect", "maintain")


def test_the_docs_page_needs_no_other_host(api):
    links = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and api.get(link).status_code == 200 for link in links)
