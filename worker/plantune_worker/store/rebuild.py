"""Makes a store whole in which some writes are missing. Records are kept, and all else follows from them."""

import json
import re
from dataclasses import dataclass, field
from typing import Any, get_args

from redis import Redis

from plantune_worker.store.layout import PREFIX, Lane, Status, lua_step, record_key

Record = dict[bytes, bytes]

_NUMBERS = (b"format", b"sequence", b"created_at", b"retention")
_ENDINGS = {status.encode() for status in get_args(Status)} - {b"queued", b"running"}


@dataclass
class Tally:
    ended: int = 0
    queued: int = 0
    lost: list[str] = field(default_factory=list)
    """The ids of jobs of which too little is left."""


def rebuild(store: Redis) -> Tally:
    """Nothing else may use the store meanwhile."""
    restore, tally, ids = store.register_script(lua_step("restore")), Tally(), []
    for key in [key.decode(errors="replace") for key in set(store.scan_iter(f"{PREFIX}*", count=1000))]:
        if key.startswith(record_key("")):
            ids.append(key.removeprefix(record_key("")))
        elif not key.endswith((":sequence", ":metrics")):
            store.unlink(key)
    with_ending = set()
    # A study's id sorts before those of its parts.
    for job_id in sorted(ids):
        record: Any = store.hgetall(record_key(job_id))
        study, is_part, _ = job_id.partition("-")
        if is_part:
            if not (study in with_ending and _has_request(record) and _has_ending(record)):
                store.unlink(record_key(job_id))
        elif not (_has_request(record) and all(record.get(name, b"").isdigit() for name in _NUMBERS)):
            store.unlink(record_key(job_id))
            # Damage to a key makes up an id that no job had.
            tally.lost += [job_id] if re.fullmatch("[0-9a-f]{32}", job_id) else []
        elif _has_ending(record):
            restore(args=(job_id, 1))
            with_ending.add(job_id)
        else:
            restore(args=(job_id, 0))
            tally.queued += 1
    tally.ended = len(with_ending)
    return tally


def _has_request(record: Record) -> bool:
    return (
        record.keys() >= {b"owner", b"task", b"status"}
        and record.get(b"lane", b"").decode(errors="replace") in get_args(Lane)
        and all(_is_json(record.get(name, b"")) for name in (b"labels", b"request"))
    )


def _has_ending(record: Record) -> bool:
    return (
        record[b"status"] in _ENDINGS
        and record.get(b"expires_at", b"").isdigit()
        and all(_is_json(record[name]) for name in (b"result", b"error") if name in record)
    )


def _is_json(text: bytes) -> bool:
    try:
        json.loads(text.decode())
    except ValueError:
        return False
    return True
