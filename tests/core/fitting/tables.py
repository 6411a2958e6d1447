"""Small tables for tests, written with / between their rows."""

import json

import pytest

from plantune import InvalidInputError
from plantune.fitting import LifetimeOptions, ProcessOptions, read_lifetimes, read_measurements


def table(header, rows):
    return " / ".join([header, *(",".join(map(str, row)) for row in rows)])


def content(source):
    return (source.replace(" / ", "\n") if isinstance(source, str) else json.dumps(source)).encode()


def lives(source, **options):
    return read_lifetimes(content(source), LifetimeOptions(**options))


def items(source, **options):
    return read_measurements(content(source), ProcessOptions(**options))


def codes(data):
    return [warning.code for warning in data.warnings]


def the_one_error(read, source, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(source, **options)
    (fault,) = caught.value.faults
    return fault.detail
