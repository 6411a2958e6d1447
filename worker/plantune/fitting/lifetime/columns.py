"""Decides which column of a table of lifetimes holds what."""

import re
from difflib import get_close_matches

import numpy as np

from plantune.fitting.lifetime.data import LifetimeOptions
from plantune.fitting.lifetime.other_tables import no_ages, refuse_by_name
from plantune.fitting.lifetime.outcome_columns import unnamed_outcomes, with_tally
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.clocks import could_be_clock
from plantune.inputs.tables.durations import holds_durations
from plantune.inputs.tables.numbers import holds_numbers, is_gap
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
            "stateendtime timefailed timetofors timetofailureorsuspension",
            "duration runtime runningtime operatingtime runhours runninghours operatinghours servicehours "
            "uptime",
            "t hours hrs days minutes weeks months years cycles km miles mileage",
        ],
        "failed": [
            "failure event fail isfailed isfailure shifted broken fs",
            "status state outcome category",
            "statefors conditionfors fors statefs failureorsuspension",
        ],
        "censored": [
            "iscensored rightcensored suspended suspension survived survivor censor cens censoring",
            "censoringtype censortype",
        ],
        "count": [
            "counts quantity qty frequency freq numberofunits",
            "numberinstate numberingroup",
            "n",
            "noofunits numberofitems noofitems noinstate instate noingroup anzahl",
        ],
        "entry": ["entryage entrytime entrydate ageatentry lateentry truncation lefttruncation"],
        "last_ok": [
            "lastgood lastokage lastoktime lastokdate lastseenok lastknowngood lastinspection",
            "lastinspected",
        ],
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
_NAMED_ROLES = (*_USUAL_NAMES, "inspected", "asset")


def _pairs(*ends: str) -> list[tuple[str, str]]:
    before = ("", "time", "age", "t", "interval", "hours", "days", "months", "cycles", "km", "miles")
    after = ("bound", "end", "endpoint", "time", "age")
    forms = [*(f"{word}{{}}" for word in before), *(f"{{}}{word}" for word in after)]
    return [
        (form.format(lower), form.format(upper)) for lower, upper in map(str.split, ends) for form in forms
    ]


# The two ends of the interval in which a failure lies. The vague ones may also be a meter's readings.
_BOUNDS = [*_pairs("lower upper", "left right", "l r", "l u"), ("intervalstart", "intervalend")]
_VAGUE_BOUNDS = [*_pairs("from to", "start end"), ("time1", "time2"), ("t1", "t2")]
_LOWER_ENDS = {lower for lower, _ in (*_BOUNDS, *_VAGUE_BOUNDS)}
_OPEN_END = re.compile(r"\*|[-+−]?(inf|infinity|infinite|∞)", re.I)


def known_keys(options: LifetimeOptions) -> set[str]:
    named = {names.key(name) for role in _NAMED_ROLES if (name := getattr(options, role))}
    return named.union(*(tier for tiers in _USUAL_NAMES.values() for tier in tiers))


def is_usual(column: Column, role: str) -> bool:
    return any(names.keys(column.name) & tier for tier in _USUAL_NAMES[role])


def is_lower_bound(column: Column) -> bool:
    """Whether the name is that of an interval's one end, so that an empty cell leaves it open."""
    return bool(names.keys(column.name) & _LOWER_ENDS) or is_usual(column, "start")


def span_columns(sheet: Sheet) -> tuple[Column | None, Column | None]:
    """The first columns with usual names for `start` and for `end`, whether the fit uses them or not."""
    free = [column for column in sheet.columns if column not in sheet.clocks.values()]
    start, end = (next((found for found in free if is_usual(found, role)), None) for role in ("start", "end"))
    return start, end


def unused_columns(sheet: Sheet, roles: Roles) -> list[Column]:
    taken = {*roles.values(), *sheet.clocks.values()}
    return [column for column in sheet.columns if column not in taken]


def find_roles(sheet: Sheet, options: LifetimeOptions) -> Roles:
    """Has `time`, or else `start` and `end`. With `failures`, the rows count units: see `tallies`."""
    roles = {role: sheet.named(role, name) for role in _NAMED_ROLES if (name := getattr(options, role))}
    days = {clock: day for day, clock in sheet.clocks.items()}
    roles |= {role: days.get(roles[role], roles[role]) for role in roles.keys() & {"start", "end"}}
    if len(set(roles.values())) < len(roles):
        raise refusal(sheet.pointer, f"each of {', '.join(roles)} needs a column of its own")
    for role in _roles_to_find(options):
        if role in ("start", "end") and "time" in roles:
            continue
        # `status` says how a life ended only where no plainer column does.
        tiers = _USUAL_NAMES[role][: 2 if role == "failed" and "censored" in roles else None]
        if column := sheet.usual(role, tiers, taken=list(roles.values())):
            roles[role] = column
    # The L of "Hours.L" passes for a unit, so that column may have been taken for the ages.
    has_ages = "time" in roles and (options.time or not is_lower_bound(roles["time"]))
    if not (has_ages or "last_ok" in roles or options.start or options.end):
        others = {role: column for role, column in roles.items() if role not in ("time", "start", "end")}
        if bounds := _bounds(sheet, unused_columns(sheet, others), bool(roles.keys() & {"start", "end"})):
            roles = others | bounds
    if "time" in roles and not options.time:
        _refuse_moments(sheet, roles)
    if options.rows == "last_row" and "asset" not in roles:
        roles |= _asset(sheet, unused_columns(sheet, roles))
    roles = with_tally(sheet, roles, unused_columns(sheet, roles), options)
    if sheet.is_json:
        _refuse_unknown_fields(sheet, roles)
    if "time" not in roles and not {"start", "end"} <= roles.keys():
        roles["time"] = _only_numbers(sheet, roles)
    if not roles.keys() & {"failed", "censored", "failures"}:
        roles |= unnamed_outcomes(unused_columns(sheet, roles), options)
    _note_unused(sheet, roles)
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


def _bounds(sheet: Sheet, unused: list[Column], are_vague: bool) -> Roles:
    """Two columns such as Lower and Upper. Beside other numbers or dates, they may be limits or sides.

    An open end settles that, and settles vague names too.
    """
    dated = kinds.dated_columns(sheet)
    free = [column for column in unused if column not in dated]
    by_key = {key: column for column in free for key in names.keys(column.name)}
    numeric = {
        column
        for column in free
        if (holds_numbers(column) or holds_durations(column)) and not kinds.is_identifier(column)
    }
    for pair in (*_BOUNDS, *_VAGUE_BOUNDS):
        lower, upper = map(by_key.get, pair)
        if not (lower and upper and numeric & {lower, upper}):
            continue
        is_plain = pair in _BOUNDS and not are_vague and numeric <= {lower, upper}
        if is_plain or _has_open_ends(lower, upper):
            message = f"Each failure was taken to lie between {quote(lower.name)} and {quote(upper.name)}."
            sheet.warn("column_assumed", f"{message} Set last_ok=COLUMN and time=COLUMN to be sure.")
            return {"time": upper, "last_ok": lower}
    return {}


def _has_open_ends(lower: Column, upper: Column) -> bool:
    """Gaps on one side alone may be those of a meter: of parts that came with the machine, or still run."""
    is_marked = any(
        isinstance(cell, str) and _OPEN_END.fullmatch(cell) for cell in (*lower.cells, *upper.cells)
    )
    return is_marked or all(any(map(is_gap, end.cells)) for end in (lower, upper))


def _asset(sheet: Sheet, unused: list[Column]) -> Roles:
    found = list(filter(kinds.is_asset, unused)) or [column for column in unused if not holds_numbers(column)]
    if len(found) > 1:
        rivals = listing([quote(column.name) for column in found])
        raise refusal("?asset", f"is required: {rivals} could each name the assets; choose with asset=COLUMN")
    return {"asset": found[0]} if found else {}


def _refuse_moments(sheet: Sheet, roles: Roles) -> None:
    """A column named Time may say when, and not how long."""
    column = roles["time"]
    rivals = [other for other in unused_columns(sheet, roles) if is_usual(other, "time")]
    dated = kinds.dated_columns(sheet)
    has_days = dated or sheet.matching({"date", "day", "datum"})
    is_clock = names.key(column.name) == "time" and could_be_clock(column)
    if column not in dated and not (is_clock and (holds_durations(column) or (has_days and rivals))):
        return
    cause = f"{quote(column.name)} {'holds dates' if column in dated else 'may hold times of day'}"
    if rivals:
        detail = f"is ambiguous: {cause}. Name the column of ages, as in time={rivals[0].name}"
        raise refusal(sheet.column_pointer(column), detail)
    raise no_ages(sheet, cause)


def _refuse_unknown_fields(sheet: Sheet, roles: Roles) -> None:
    """Each field once, at its first record."""
    unknown = [
        column
        for column in unused_columns(sheet, roles)
        if not (is_usual(column, "start") or is_usual(column, "end") or kinds.is_asset(column))
    ]
    is_ageless = not roles.keys() & {"time", "start", "end"}
    if (
        is_ageless
        and unknown
        and not roles
        and not get_close_matches("time", [column.name for column in unknown], cutoff=0.7)
    ):
        raise no_ages(sheet)
    for column in unknown:
        remedy = did_you_mean(column.name, _USUAL_NAMES).removeprefix("; ")
        given = np.array([cell != "" for cell in column.cells])
        sheet.refuse(column, given & (np.cumsum(given) == 1), "is not a known field", remedy)
    sheet.raise_faults()
    if is_ageless:
        sheet.refuse_now(Column("time", [""] * len(sheet.rows)), 0, "is required", "")


def _only_numbers(sheet: Sheet, roles: Roles) -> Column:
    dated = kinds.dated_columns(sheet)
    found = [
        column
        for column in unused_columns(sheet, roles)
        if (holds_numbers(column) or holds_durations(column))
        and not (names.is_label(column.name) or column in dated)
    ]
    if len(found) != 1 or roles.keys() & {"start", "end"}:
        raise no_ages(sheet)
    refuse_by_name(sheet, found[0], roles)
    if len(sheet.columns) > 1:
        message = f"The ages were taken from {quote(found[0].name)}, the only column of numbers that is left."
        hint = " If the dates say when the same machines failed, use /v1/fit/history." * bool(dated)
        sheet.warn("column_assumed", f"{message} Name the column with time=COLUMN to be sure.{hint}")
    return found[0]


def _note_unused(sheet: Sheet, roles: Roles) -> None:
    doubtful = [
        quote(column.name)
        for column in unused_columns(sheet, roles)
        if is_usual(column, "start")
        or is_usual(column, "end")
        or (holds_numbers(column) and not names.is_label(column.name))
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
