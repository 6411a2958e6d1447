"""The labels of samples, and those that a caller leaves out."""

from plantune.inputs.tables.sheet import as_text, listing, refusal
from plantune.inputs.validation import quote


def label(cell: object) -> str:
    """7 and 7.0 are one sample."""
    text = as_text(cell)
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def excluded(labels: list[str], wanted: list[str]) -> list[int]:
    """The places among `labels` of those that `exclude` names, singly or with commas between them."""
    places = {name: place for place, name in enumerate(labels)} if wanted else {}
    parts = [
        label(part) for text in wanted for part in ([text] if text in places else text.split(",")) if part
    ]
    if unknown := [quote(part) for part in parts if part not in places]:
        known = listing(labels)
        raise refusal("?exclude", f"must name samples of the table, got {listing(unknown)}; they are {known}")
    if len(set(parts)) == len(labels):
        raise refusal("?exclude", "leaves no sample to fit")
    return sorted({places[part] for part in parts})
