"""A column with an unusual name must not be passed over where it would change the fit."""

import re
from itertools import groupby

import numpy as np

from plantune.fitting.distinct import Distinct
from plantune.fitting.history import usual_names
from plantune.fitting.history.columns import (
    Roles,
    first_labels,
    free_columns,
    has_dates,
    has_readings,
    repeats,
)
from plantune.fitting.history.options import HistoryOptions
from plantune.fitting.history.words import Kind, is_flag, usual_kind
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.sheet import Column, listing, refusal
from plantune.inputs.validation import quote

_TAG = re.compile(r"[^\W\d_]{1,12}[-_ .#]?\d[\w.-]{0,12}")
_NO_MACHINE = re.compile(r"year|month|week|shift|status|state|priority|cost|count|hours")
_PLACE = re.compile(r"(site|plant|factory|line|area|werk|linie)(id|no|name|code)?")
_TIMES = {
    *usual_names.DOWNTIMES,
    *usual_names.METERS,
    *usual_names.VAGUE_METERS,
    *usual_names.AGES,
    "duration",
}
# Free text that speaks of a service in this share of the rows shows that they are not all failures.
_SERVICES = 0.1


def check_unused(sheet: Sheet, roles: Roles, options: HistoryOptions) -> None:
    free = free_columns(sheet, roles)
    if "asset" not in roles and not options.asset:
        _doubt_one_machine(sheet, free)
    if "asset" in roles:
        _doubt_shared_names(sheet, roles["asset"], free)
    if "event" not in roles and not options.event:
        _doubt_all_failures(sheet, free)
    is_dated = not has_readings(roles["time"])
    unused = [
        quote(column.name)
        for column in free
        if (is_dated and has_dates(column)) or (names.keys(column.name) & _TIMES and has_readings(column))
    ]
    if unused:
        used = " and ".join(quote(roles[role].name) for role in ("time", "resumed") if role in roles)
        sheet.warn(
            "columns_unused",
            f"The fit takes its times from {used}, and does not use {listing(unused)}. To use a column, "
            "name it with time, resumed, downtime or installed.",
        )
    end = roles.get("resumed")
    if end and not options.resumed and not names.keys(end.name).isdisjoint(usual_names.CLOSED):
        message = f"Each machine was taken to stand still until {quote(end.name)}."
        sheet.warn(
            "column_assumed", f"{message} If it ran again before the order was closed, set resumed=none."
        )


def _doubt_one_machine(sheet: Sheet, free: list[Column]) -> None:
    labelled = [
        column for column in free if repeats(column) and not has_dates(column) and not is_flag(column)
    ]
    for column in labelled:
        labels = first_labels(column)
        groups_rows = column is sheet.columns[0] or sum(1 for _ in groupby(labels)) == len(set(labels))
        if (groups_rows or all(map(_TAG.fullmatch, labels))) and not _NO_MACHINE.search(
            names.key(column.name)
        ):
            raise refusal(
                sheet.column_pointer(column),
                f"{quote(column.name)} may name several machines: if so, set asset={column.name}; if all "
                "rows are one machine's, set asset=none; if each is a whole life, use /v1/fit/lifetime",
            )
    hint = f"asset={labelled[0].name}" if len(labelled) == 1 else "asset=COLUMN"
    sheet.warn(
        "column_assumed",
        "No column names the machine, so all rows were taken as one machine's. If there are several, set "
        f"{hint}. If each row is another unit's life, use /v1/fit/lifetime. To be sure, set asset=none.",
    )


def _doubt_shared_names(sheet: Sheet, asset: Column, free: list[Column]) -> None:
    """Each line may have its Filler, and each plant its P-101."""
    for column in free:
        if _PLACE.fullmatch(names.key(column.name)) and repeats(column):
            machines, places = (Distinct.of(one, names.plain) for one in (asset, column))
            pairs = np.unique((machines.of_row * len(places.keys) + places.of_row)[~places.rows_with([""])])
            shared = np.flatnonzero(np.bincount(pairs // len(places.keys)) > 1).tolist()
            if named := [quote(machines.texts[place]) for place in shared if machines.keys[place]]:
                sheet.warn(
                    "rows_doubtful",
                    f"Each of these was read as one machine, but stands under more than one "
                    f"{quote(column.name)}: {listing(named)}. If they are several, the fit is wrong: add a "
                    "column that joins both names, and name it with asset=COLUMN.",
                )
                return


def _doubt_all_failures(sheet: Sheet, free: list[Column]) -> None:
    for column in free:
        labels = first_labels(column)
        services = sum(Kind.SERVICE in map(usual_kind, names.plain(text).split()[:20]) for text in labels)
        is_mixed = is_flag(column) and len(set(labels)) > 1
        if is_mixed or _SERVICES * len(labels) < services < len(labels):
            raise refusal(
                sheet.column_pointer(column),
                f"{quote(column.name)} suggests that not every row is a failure. Set event={column.name} "
                "with failed_value=WORD and service_value=WORD, or add a column Event that says failed or "
                "service. If every row is a failure, set event=none; if each is a whole life, use "
                "/v1/fit/lifetime",
            )
    message = "No column says what happened, so each row was taken as a failure."
    pairs = (column.name for column in free if repeats(column) and len(set(first_labels(column))) == 2)
    hint = f", as perhaps event={name}" if (name := next(pairs, None)) else ""
    sheet.warn(
        "failures_assumed", f"{message} If some are services, name the column with event=COLUMN{hint}."
    )
