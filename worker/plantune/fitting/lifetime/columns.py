"""Decides which column of a table of lifetimes holds what."""

import numpy as np

from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.event_column import read_outcomes
from plantune.inputs.tables.numbers import holds_numbers
from plantune.inputs.tables.sheet import Column, listing, refusal
from plantune.inputs.validation import did_you_mean, quote

Roles = dict[str, Column]

# Each role's usual names as keys. Its own name comes first, and each tier wins over those after it.
_USUAL_NAMES = {
    role: [{names.key(role)}, *(set(tier.split()) for tier in tiers)]
    for role, tiers in {
        "time": [
            "times age lifetime lifetimes life ttf tbf timetofailure timetoshift timetoevent failuretime "
            "failuretimes ageatfailure survivaltime timebetweenfailures hourstofailure cyclestofailure",
            "duration runtime runningtime operatingtime runhours runninghours operatinghours servicehours "
            "uptime",
            "t hours hrs days minutes weeks months years cycles km miles mileage",
        ],
        "failed": [
            "failure event fail isfailed isfailure shifted broken fs",
            "status state outcome category",
        ],
        "censored": ["iscensored rightcensored suspended suspension survived survivor censor cens censoring"],
        "count": ["counts quantity qty frequency freq numberofunits", "n"],
        "entry": ["entryage entrytime entrydate ageatentry lateentry truncation lefttruncation"],
        "last_ok": ["lastgood lastokage lastoktime lastokdate lastseenok lastknowngood lastinspection"],
        "start": [
            "startdate starttime started startedat begin installed installedat installedon installdate "
            "installationdate dateinstalled commissioned inservice inservicedate renewed"
        ],
        "end": [
            "enddate endtime ended endedat stop stopdate stopped stoppedat finish removed removedat "
            "removedon removaldate dateremoved failedat failedon failuredate datefailed"
        ],
    }.items()
}


def known_keys(options: LifetimeOptions) -> set[str]:
    named = {names.key(name) for role in _USUAL_NAMES if (name := getattr(options, role))}
    return named.union(*(tier for tiers in _USUAL_NAMES.values() for tier in tiers))


def find_roles(sheet: Sheet, options: LifetimeOptions) -> Roles:
    """Has `time`, or else `start` and `end`."""
    roles = {role: sheet.named(role, name) for role in _USUAL_NAMES if (name := getattr(options, role))}
    if len(set(roles.values())) < len(roles):
        raise refusal(sheet.pointer, f"each of {', '.join(roles)} needs a column of its own")
    for role in _roles_to_find(options):
        if role in ("start", "end") and "time" in roles:
            continue
        # `status` says how a life ended only where no plainer column does.
        tiers = _USUAL_NAMES[role][: 2 if role == "failed" and "censored" in roles else None]
        if column := sheet.usual(role, tiers, taken=list(roles.values())):
            roles[role] = column
    unused = [column for column in sheet.columns if column not in roles.values()]
    if sheet.is_json:
        _refuse_unknown_fields(sheet, unused)
    if "time" not in roles and not {"start", "end"} <= roles.keys():
        roles["time"] = _only_numbers(sheet, unused, roles)
        unused.remove(roles["time"])
    _check_unused(sheet, unused, roles)
    _check_units(sheet, roles)
    return roles


def _roles_to_find(options: LifetimeOptions) -> list[str]:
    settled = {role for role in _USUAL_NAMES if getattr(options, role)}
    if settled & {"failed", "censored"}:
        settled |= {"failed", "censored"}
    if settled & {"start", "end"} or (not options.time and (options.observed_from or options.observed_until)):
        settled.add("time")
    order = ("time", "censored", "failed", "count", "entry", "last_ok", "start", "end")
    return [role for role in order if role not in settled]


def _refuse_unknown_fields(sheet: Sheet, unused: list[Column]) -> None:
    for column in unused:
        if not any(
            names.keys(column.name) & tier for role in ("start", "end") for tier in _USUAL_NAMES[role]
        ):
            given = np.array([cell != "" for cell in column.cells])
            remedy = did_you_mean(column.name, _USUAL_NAMES).removeprefix("; ")
            sheet.refuse(column, given, "is not a known field", remedy)
    sheet.raise_faults()


def _only_numbers(sheet: Sheet, unused: list[Column], roles: Roles) -> Column:
    found = [column for column in unused if holds_numbers(column) and not names.is_label(column.name)]
    if sheet.is_json and not roles.keys() & {"start", "end"}:
        sheet.refuse(
            Column("time", [""] * len(sheet.rows)), np.ones(len(sheet.rows), dtype=bool), "is required"
        )
        sheet.raise_faults()
    if len(found) != 1 or roles.keys() & {"start", "end"}:
        raise refusal(
            sheet.pointer,
            f"needs a column of ages, or two of dates, but the columns are {sheet.column_names}; "
            "name them with time=COLUMN, or with start=COLUMN and end=COLUMN",
        )
    if len(sheet.columns) > 1:
        message = f"The ages were taken from {quote(found[0].name)}, the only column of numbers that is left."
        sheet.warn("column_assumed", f"{message} Name the column with time=COLUMN to be sure.")
    return found[0]


def _check_unused(sheet: Sheet, unused: list[Column], roles: Roles) -> None:
    """A column with an unusual name must not be passed over where it would change the fit."""
    if not roles.keys() & {"failed", "censored"}:
        for column in unused:
            failures, survivors = read_outcomes(column, yes_is_failure=True)
            if failures.any() and survivors.any() and (failures | survivors).all():
                raise refusal(
                    sheet.column_pointer(column),
                    f"{quote(column.name)} may say which units failed: if so, set failed={column.name} or "
                    f"censored={column.name}; if every row is a failure, remove it or add a column `failed`",
                )
    dated = sheet.matching(set().union(*_USUAL_NAMES["start"], *_USUAL_NAMES["end"]))
    doubtful = [
        quote(column.name)
        for column in unused
        if column in dated or (holds_numbers(column) and not names.is_label(column.name))
    ]
    if doubtful:
        sheet.warn(
            "columns_unused",
            f"The fit does not use {listing(doubtful)}. To use a column, name it with time, count, entry, "
            "last_ok, start or end.",
        )


def _check_units(sheet: Sheet, roles: Roles) -> None:
    ages = [roles[role] for role in ("time", "entry", "last_ok") if role in roles]
    if len({names.time_unit_in(column.name) for column in ages} - {None}) > 1:
        headers = listing([quote(column.name) for column in ages])
        raise refusal(sheet.pointer, f"must give all ages in one unit, but the columns are {headers}")
