"""Decides which column of a log holds what."""

from collections.abc import Callable, Iterator

from plantune.fitting.history import usual_names as usual
from plantune.fitting.history import words
from plantune.fitting.history.options import FIRST_EVENT, NO_COLUMN, HistoryOptions
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.clocks import could_be_clock
from plantune.inputs.tables.dates import holds_dates, is_date
from plantune.inputs.tables.durations import holds_durations
from plantune.inputs.tables.numbers import GLANCE, holds_numbers, is_gap, looks_like_number
from plantune.inputs.tables.sheet import Column, as_text, refusal
from plantune.inputs.validation import quote

Roles = dict[str, Column]


_COLUMN_ROLES = ("asset", "time", "resumed", "downtime", "event", "part", "order")
# Each of these parameters is a column, or else one value for all machines.
BOUNDS = ("installed", "observed_from", "observed_until")


def known_keys(options: HistoryOptions) -> set[str]:
    named = {names.key(name) for role in _COLUMN_ROLES if (name := getattr(options, role))}
    return named.union(
        usual.ASSETS,
        usual.DATES,
        usual.RESUMED,
        usual.METERS,
        usual.AGES,
        usual.EVENTS,
        usual.ORDERS,
        words.FAILURE_FLAGS,
    )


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
        search.find("resumed", usual.RESUMED, is_like_time)
    if is_dated:
        search.find_clocks()
    if "resumed" not in search.roles:
        search.find("downtime", usual.DOWNTIMES, lambda column: holds_durations(column) or _has_unit(column))
    search.find("installed", usual.INSTALLED, is_like_time)
    if not is_dated:
        search.find("date", usual.DATES, has_dates)
    search.find_event()
    search.find("asset", usual.ASSETS, lambda column: not all(map(names.is_unit, first_labels(column))))
    search.find("asset", ["id", "name"], repeats)
    search.find("order", usual.ORDERS)
    search.find("part", usual.PARTS)
    search.find("part", ["failure"], lambda column: not words.is_flag(column))
    for role in ("asset", "part"):
        if getattr(options, f"{role}_value") and role not in search.roles:
            raise refusal(f"?{role}_value", f"needs the column that holds it; name that with {role}=COLUMN")
    return search.roles


def free_columns(sheet: Sheet, roles: Roles) -> list[Column]:
    taken = {*roles.values(), *sheet.clocks.values()}
    return [column for column in sheet.columns if column not in taken]


def is_clock(column: Column) -> bool:
    """Times of day, with no date."""
    return (
        any(":" in label for label in first_labels(column))
        and could_be_clock(column)
        and not has_dates(column)
    )


def _has_unit(column: Column) -> bool:
    return has_readings(column) and names.time_unit_in(column.name) in names.SECONDS_IN


def first_labels(column: Column) -> list[str]:
    return [text for cell in column.cells[:GLANCE] if (text := as_text(cell))]


def repeats(column: Column) -> bool:
    labels = first_labels(column)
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
        return free_columns(self._sheet, self.roles)

    def _called(self, keys: list[str]) -> Iterator[Column]:
        """The free columns with these names, the plainest name first."""
        ranks = {key: rank for rank, key in reversed(list(enumerate(keys)))}
        found = [column for column in self._free if not self._keys[column].isdisjoint(ranks)]
        yield from sorted(
            found, key=lambda column: min(ranks.get(key, len(keys)) for key in self._keys[column])
        )

    def find(self, role: str, keys: list[str], suits: Callable[[Column], bool] = bool) -> None:
        if role in self.roles or getattr(self._options, role, None):
            return
        found = [column for column in self._called(keys) if first_labels(column) and suits(column)]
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
        installed = list(self._called(usual.INSTALLED))
        dated = [column for column in self._free if has_dates(column) and column not in installed]
        # A meter counts running time, which dates do not. But beside dates, plain "Hours" may be labour.
        self.find(
            "time",
            [*usual.METERS, *usual.VAGUE_METERS],
            lambda column: has_readings(column) and not (dated and any(map(is_gap, column.cells))),
        )
        if dated and (meter := self.roles.get("time")):
            message = f"Ages were taken from the meter {quote(meter.name)}, not from the dates."
            self._sheet.warn("column_assumed", f"{message} For calendar time, set time={dated[0].name}.")
        self.find("time", usual.DATES, has_dates)
        if not dated:
            self.find("time", [*usual.AGES, *usual.DATES], has_readings)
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

    def find_clocks(self) -> None:
        """A log of stops often has one date, with a start time and an end time some columns away."""
        clocks, day = self._sheet.clocks, self.roles["time"]
        for column in (day, self.roles.get("resumed")):
            if column and (field := usual.SAP_CLOCKS.get(names.key(column.name))):
                clocks.update((column, clock) for clock in self._called([field]))
        if day not in clocks and not any(
            ":" in label.removesuffix(" 00:00:00") for label in first_labels(day)
        ):
            clocks.update((day, clock) for clock in list(filter(is_clock, self._called(usual.DATES)))[:1])
        if day in clocks and not self._options.downtime:
            self.find("resumed", usual.RESUMED, is_clock)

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
        free = [
            one
            for one in self._free
            if self._keys[one].isdisjoint([*usual.ORDERS, *usual.ASSETS, "priority"])
        ]
        named = [column for column in self._called(usual.EVENTS) if column in free and first_labels(column)]
        flags = self._called([*words.FAILURE_FLAGS, *words.SURVIVOR_FLAGS, "status"])
        flagged = list(filter(words.is_flag, flags))
        by_name = list(dict.fromkeys([*named, *flagged, *free]))
        yield from (column for column in by_name if told and words.holds_any(column, told))
        yield from filter(words.holds_events, by_name)
        yield from (column for column in named if self._keys[column].isdisjoint(usual.VAGUE_EVENTS))
        yield from flagged
        yield from named
        yield from filter(words.holds_codes, free)
