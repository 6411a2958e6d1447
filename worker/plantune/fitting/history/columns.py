"""Decides which column of a log holds what. The usual names are those of CMMS, SAP PM and Maximo exports."""

import re
from collections.abc import Callable, Iterator

from plantune.fitting.history import words
from plantune.fitting.history.options import FIRST_EVENT, NO_COLUMN, HistoryOptions
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.dates import holds_dates, is_date
from plantune.inputs.tables.durations import holds_durations
from plantune.inputs.tables.numbers import GLANCE, holds_numbers, is_gap, looks_like_number
from plantune.inputs.tables.sheet import Column, as_text, listing, refusal
from plantune.inputs.validation import quote

Roles = dict[str, Column]


def _each(stems: str, endings: str) -> list[str]:
    return [stem + ending for stem in stems.split() for ending in ("", *endings.split())]


_ID = "id no nr num number code tag name description"
_WHEN = "date datetime time at on timestamp dt"
# Each list holds keys, the plainest first.
_ASSETS = _each(
    "asset equipment equip machine engine vehicle truck pump compressor turbine press robot device tool "
    "aircraft system unit serial tag fleet maschine anlage équipement equipo máquina equnr "
    "functionallocation functionalloc funclocation funcloc floc technplatz technischerplatz tplnr line "
    "location",
    _ID,
)
_DATES = [
    "time",
    *_each(
        "malfunctionstart malfunctstart malfstart störungsbeginn ausvn failure failed fail breakdown", _WHEN
    ),
    *_each(
        "downtimestart downstart down stopped actualstart actstart start started begin beginn from", _WHEN
    ),
    *_each("event date timestamp datum fecha", _WHEN),
    *_each(
        "datefailed dateoffailure reported datereported report notif notification opened dateopened", _WHEN
    ),
    *_each(
        "raised requested created datecreated creation basicstart basstart eckstart eckstarttermin", _WHEN
    ),
]
_RESUMED = [
    *_each("resumed malfunctionend malfunctend malfend störungsende ausbs restored restarted restart", _WHEN),
    *_each("downtimeend downend up backinservice returnedtoservice repaired actualfinish actualend", _WHEN),
    *_each("actfinish end ended ende finish finished stop to completed datecompleted completion", _WHEN),
    *_each("closed dateclosed close basicfinish basicfin basfinish eckende eckendtermin", _WHEN),
]
METERS = _each(
    "meter hourmeter odometer counter reading smu cumulative cumulativehours cumulativetime machinehours "
    "enginehours operatinghours runninghours runhours betriebsstunden zählerstand mileage",
    "reading hours value",
)
_AGES = [
    "time",
    "age",
    "eventtime",
    "failuretime",
    "operatingtime",
    "runtime",
    "hours",
    "hrs",
    "days",
    "cycles",
    "km",
    "miles",
    "t",
    "start",
]
_DOWNTIMES = _each("downtime breakdownduration breakdowndur stopduration stoptime ausfalldauer", "duration")
_INSTALLED = _each(
    "installed install installation dateinstalled commissioned commissioning inservice startup", _WHEN
)
_EVENTS = [
    *_each(
        "event work worktype maintenance maint order workorder wo job activity notification notif", "type"
    ),
    *[
        "type",
        "kind",
        "maintenancecategory",
        "workcategory",
        "auftragsart",
        "auart",
        "meldungsart",
        "art",
        "typ",
        "tipo",
    ],
]
_PARTS = _each("part component failedpart failedcomponent objectpart failuremode mode subsystem bauteil", _ID)
_ORDERS = _each("workorder wo order notification ticket job auftrag aufnr", "id no nr num number")
_TAG = re.compile(r"[^\W\d_]{1,12}[-_ .#]?\d[\w.-]{0,12}")
_COLUMN_ROLES = ("asset", "time", "resumed", "downtime", "event", "part", "order")
# Each of these parameters is a column, or else one value for all machines.
BOUNDS = ("installed", "observed_from", "observed_until")


def known_keys(options: HistoryOptions) -> set[str]:
    named = {names.key(name) for role in _COLUMN_ROLES if (name := getattr(options, role))}
    return named.union(_ASSETS, _DATES, _RESUMED, METERS, _AGES, _EVENTS, _ORDERS, words.FAILURE_FLAGS)


def has_dates(column: Column) -> bool:
    filled = [cell for cell in column.cells[:GLANCE] if not is_gap(cell) and cell != "00000000"]
    return any(map(is_date, filled)) and holds_dates(column) and 2 * sum(map(is_date, filled)) >= len(filled)


def has_readings(column: Column) -> bool:
    return (holds_numbers(column) or holds_durations(column)) and not has_dates(column)


def find_roles(sheet: Sheet, options: HistoryOptions) -> Roles:
    """Has `time`. Where that is a meter, `date` holds the dates that put its readings in order."""
    search = _Search(sheet, options)
    search.find_time()
    is_dated = not has_readings(search.roles["time"])
    is_like_time = has_dates if is_dated else has_readings
    if options.downtime in (None, NO_COLUMN) and options.rows != "gaps":
        search.find("resumed", _RESUMED, is_like_time)
    if "resumed" not in search.roles:
        search.find("downtime", _DOWNTIMES, lambda column: holds_durations(column) or _has_unit(column))
    search.find("installed", _INSTALLED, is_like_time)
    if not is_dated:
        search.find("date", _DATES, has_dates)
    search.find_event()
    search.find("asset", _ASSETS, lambda column: not all(map(names.is_unit, _first_labels(column))))
    search.find("asset", ["id", "name"], _repeats)
    search.find("order", _ORDERS)
    search.find("part", _PARTS)
    search.find("part", ["failure"], lambda column: not words.is_flag(column))
    search.check_rest(is_dated)
    return search.roles


def _has_unit(column: Column) -> bool:
    return has_readings(column) and names.time_unit_in(column.name) in names.SECONDS_IN


def _first_labels(column: Column) -> list[str]:
    return [text for cell in column.cells[:GLANCE] if (text := as_text(cell))]


def _repeats(column: Column) -> bool:
    labels = _first_labels(column)
    return 1 < len(set(labels)) <= len(labels) / 2


class _Search:
    def __init__(self, sheet: Sheet, options: HistoryOptions) -> None:
        self._sheet, self._options = sheet, options
        self.roles: Roles = {}
        dates_of = {clock: day for day, clock in sheet.clocks.items()}
        for role in (*_COLUMN_ROLES, *BOUNDS):
            name = getattr(options, role)
            is_value = (
                role in BOUNDS and name and (name == FIRST_EVENT or looks_like_number(name) or is_date(name))
            )
            if name and not is_value and (name != NO_COLUMN or role == "time"):
                column = sheet.named(role, name)
                self.roles[role] = dates_of.get(column, column)
        if len(set(self.roles.values())) < len(self.roles):
            raise refusal(sheet.pointer, f"each of {', '.join(self.roles)} needs a column of its own")
        self._keys = {column: names.keys(column.name) for column in sheet.columns}

    @property
    def _free(self) -> list[Column]:
        taken = {*self.roles.values(), *self._sheet.clocks.values()}
        return [column for column in self._sheet.columns if column not in taken]

    def _called(self, usual: list[str]) -> Iterator[Column]:
        """The free columns with these names, the plainest name first."""
        ranks = {key: rank for rank, key in reversed(list(enumerate(usual)))}
        found = [column for column in self._free if not self._keys[column].isdisjoint(ranks)]
        yield from sorted(
            found, key=lambda column: min(ranks.get(key, len(usual)) for key in self._keys[column])
        )

    def find(self, role: str, usual: list[str], suits: Callable[[Column], bool] = bool) -> None:
        if role in self.roles or getattr(self._options, role, None):
            return
        found = [column for column in self._called(usual) if _first_labels(column) and suits(column)]
        if found[1:] and names.key(found[0].name) == names.key(found[1].name):
            detail = (
                f"two columns are called {quote(found[0].name)}; choose one by its number with {role}=COLUMN"
            )
            raise refusal(self._sheet.pointer, detail)
        if found:
            self.roles[role] = found[0]

    def find_time(self) -> None:
        if "time" in self.roles:
            return
        installed = list(self._called(_INSTALLED))
        dated = [column for column in self._free if has_dates(column) and column not in installed]
        # A meter counts running time, which dates do not. But beside dates, plain "Hours" may be labour.
        self.find(
            "time",
            METERS,
            lambda column: has_readings(column) and not (dated and any(map(is_gap, column.cells))),
        )
        if dated and (meter := self.roles.get("time")):
            message = f"Ages were taken from the meter {quote(meter.name)}, not from the dates."
            self._sheet.warn("column_assumed", f"{message} For calendar time, set time={dated[0].name}.")
        self.find("time", _DATES, has_dates)
        if not dated:
            self.find("time", [*_AGES, *_DATES], has_readings)
        elif len(dated) == 1:
            self.roles.setdefault("time", dated[0])
        if "time" not in self.roles:
            raise refusal(
                self._sheet.pointer,
                "needs a column of dates or meter readings, but the columns are "
                f"{self._sheet.column_names}; name it with time=COLUMN. If each row is a whole life, use "
                "/v1/fit/lifetime; for measurements, /v1/fit/process; for numbers of defects, "
                "/v1/fit/counts",
            )

    def find_event(self) -> None:
        options = self._options
        told = [*options.failed_value, *options.service_value, *options.end_value, *options.ignored_value]
        if not options.event and (found := next(self._event_columns(told), None)):
            self.roles["event"] = found
        if told and "event" not in self.roles:
            detail = f"must name the column that holds {quote(told[0])}, among {self._sheet.column_names}"
            raise refusal("?event", detail)

    def _event_columns(self, told: list[str]) -> Iterator[Column]:
        """The likeliest first: what its cells say counts for more than its name."""
        free = [one for one in self._free if self._keys[one].isdisjoint([*_ORDERS, *_ASSETS, "priority"])]
        named = [column for column in self._called(_EVENTS) if column in free and _first_labels(column)]
        flags = self._called([*words.FAILURE_FLAGS, *words.SURVIVOR_FLAGS, "status"])
        flagged = list(filter(words.is_flag, flags))
        by_name = list(dict.fromkeys([*named, *flagged, *free]))
        yield from (column for column in by_name if told and words.holds_any(column, told))
        yield from filter(words.holds_events, by_name)
        yield from (column for column in named if self._keys[column].isdisjoint({"type", "kind"}))
        yield from flagged
        yield from named
        yield from filter(words.holds_codes, free)

    def check_rest(self, is_dated: bool) -> None:
        """A column with an unusual name must not be passed over where it would change the fit."""
        sheet, options = self._sheet, self._options
        for role in ("asset", "part"):
            if getattr(options, f"{role}_value") and role not in self.roles:
                raise refusal(
                    f"?{role}_value", f"needs the column that holds it; name that with {role}=COLUMN"
                )
        if "asset" not in self.roles and not options.asset:
            self._doubt_one_machine()
        if "event" not in self.roles and not options.event:
            message = "No column says what happened, so each row was taken as a failure."
            sheet.warn(
                "failures_assumed", f"{message} If some are services, name the column with event=COLUMN."
            )
        timed = list(self._called([*_DOWNTIMES, *METERS, *_AGES, "duration"]))
        unused = [
            quote(column.name)
            for column in self._free
            if (is_dated and has_dates(column)) or (column in timed and has_readings(column))
        ]
        if unused:
            used = " and ".join(
                quote(self.roles[role].name) for role in ("time", "resumed") if role in self.roles
            )
            sheet.warn(
                "columns_unused",
                f"The fit takes its times from {used}, and does not use {listing(unused)}. To use a column, "
                "name it with time, resumed, downtime or installed.",
            )

    def _doubt_one_machine(self) -> None:
        labelled = [column for column in self._free if _repeats(column) and not has_dates(column)]
        for column in labelled:
            if all(map(_TAG.fullmatch, _first_labels(column))):
                raise refusal(
                    self._sheet.column_pointer(column),
                    f"{quote(column.name)} may name several machines: if so, set asset={column.name}; if "
                    "all rows are one machine's, set asset=none",
                )
        hint = f"asset={labelled[0].name}" if len(labelled) == 1 else "asset=COLUMN"
        self._sheet.warn(
            "column_assumed",
            "No column names the machine, so all rows were taken as one machine's. If there are several, "
            f"set {hint}. If each row is another unit's life, use /v1/fit/lifetime. To be sure, set "
            "asset=none.",
        )
