"""Puts what a release stored into a running store."""

import gzip
import json
from pathlib import Path

import redis


def load_release(url, version):
    """Returns the fixture of that format."""
    fixture = json.loads(gzip.decompress((Path(__file__).parent / f"{version}.json.gz").read_bytes()))
    with redis.from_url(url) as store:
        for key, (kind, value) in fixture["keys"].items():
            if kind == "hash":
                store.hset(key, mapping=value)
            else:
                {"zset": store.zadd, "string": store.set}[kind](key, value)
    return fixture
