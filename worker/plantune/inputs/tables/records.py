"""A JSON table: {"records": [{column: cell}]} with an optional name and metadata, or the list alone."""

from itertools import chain, islice

from plantune.errors import Fault, InvalidInputError
from plantune.inputs.tables.sheet import MAX_LISTED_FAULTS, Column, Sheet, as_text, check_size, refusal
from plantune.inputs.validation import quote, validate
from plantune.schema.scenario import Request


class _Envelope(Request):
    # Checked below and then by column, which is many times as fast as a model for each record.
    records: object


def read_records(document: object) -> Sheet:
    pointer = "" if isinstance(document, list) else "/records"
    envelope = validate(_Envelope, document if pointer else {"records": document})
    records = envelope.records
    if not isinstance(records, list):
        raise refusal(pointer, f"must be a list of objects, got {quote(records)}")
    if not records:
        raise refusal(pointer, "must have 1 or more entries, got 0")
    if set(map(type, records)) != {dict}:
        faults = (
            Fault(f"{pointer}/{index}", f"must be an object of column names and cells, got {quote(record)}")
            for index, record in enumerate(records)
            if not isinstance(record, dict)
        )
        raise InvalidInputError(islice(faults, MAX_LISTED_FAULTS))
    fields = dict.fromkeys(chain.from_iterable(records))
    check_size(pointer, len(records), len(fields))
    columns = [Column(as_text(name), [record.get(name, "") for record in records]) for name in fields]
    request = Request(name=envelope.name, metadata=envelope.metadata)
    return Sheet(columns, range(len(records)), pointer, request=request)
