"""What a column's name says that it holds. The fits use this to notice a table that is meant for another."""

import re
from collections.abc import Callable

from plantune.inputs.tables import names
from plantune.inputs.tables.dates import is_date
from plantune.inputs.tables.numbers import GLANCE, is_gap
from plantune.inputs.tables.sheet import Column, Sheet, as_text

_LONG_GLANCE = 20_000
_ID = r"( ?(id|no|nr|num|number|name|code|tag))?"


def _named(pattern: str) -> Callable[[Column], bool]:
    """A test of a column's whole name, as words with single spaces between them."""
    compiled = re.compile(pattern)
    return lambda column: bool(compiled.fullmatch(names.phrase(column.name)))


def _has_word(words: str) -> Callable[[Column], bool]:
    return _named(rf"(.* )?({words})s?( .*)?")


is_asset = _named(
    r"(.* )?(asset|machine|equipment|equip|unit|engine|motor|tool|pump|compressor|press|robot|turbine|vehicle"
    r"|truck|bus|car|aircraft|system|sys|device|serial|sn|tag|functional location|maschine|anlage|equipo"
    rf"|máquina|maquina|fleet|van|crane|conveyor|boiler|generator|chiller|kiln|locomotive){_ID}|id|line{_ID}"
)
# Tables of lives are often sorted by one of these, and then by age.
is_grouping = _has_word(
    "group|subset|type|model|make|supplier|vendor|manufacturer|brand|design|material|batch|lot|site|plant"
    "|treatment|condition|stress|load|level|temp|temperature|voltage|mode|cause|class|sample|test|version"
)
is_mode = _named(r"(.* )?(mode|cause|reason|mechanism)( .*)?|(failure|fault|defect|damage) (type|code)|fault")
is_money = _has_word("cost|price|amount|spend|eur|usd|gbp|kosten|betrag")
_has_age_word = _has_word(
    "age|life|lifetime|ttf|tbf|time to .*|hours|hr|h|days|weeks|months|years|(kilo)?cycles|km|miles|mileage"
    "|hour meter|odometer|smu|(run|running|operating|up) ?time|laufzeit|(betriebs)?stunden|horas|heures|durée"
)
is_stop_length = _has_word(
    "down ?time|outage|stoppage|repair (time|hour|duration)|(time|hours|minutes) to repair|m?ttr"
    "|labou?r|man ?hour|ausfalldauer|stillstand"
)
is_work_order = _has_word("work ?order|wo|order|notification|ticket|malfunct|malfunction|work type|auftrag")
is_measurement = _has_word(
    "measurement|measured|diameter|dia|bore|length|width|height|depth|thickness|weight|mass|volume|"
    "temperature|temp|pressure|density|viscosity|hardness|torque|runout|roughness|concentration|moisture|ph|"
    "messwert|durchmesser|gewicht|mm|μm|kg|ml|bar|psi"
)
is_sample_size = _named(
    r"((number|no|num|n|qty|quantity|units|items|parts|total) (of )?)?(units |items |parts )?"
    r"(inspected|tested|checked|examined|sampled|produced)|(sample|lot|batch|subgroup) ?size|size|n"
)
is_defect_count = _named(
    r"(.* )?(defects?|defectives?|non ?conform\w+|reject(s|ed)?|scrap(ped)?|flaws?|nok|ausschuss)( .*)?"
    r"|((number|no|num|n|qty|units|items|parts) (of )?)?"
    r"(faults|failures|failed|fails|bad)( count| items| parts)?"
)


def is_age(column: Column) -> bool:
    """An age or a meter's reading, but no rate such as litres per hour."""
    return _has_age_word(column) and not re.search(r"/|\bper\b", names.plain(column.name))


def has_repeats(column: Column) -> bool:
    """A column that has none near its top holds serial numbers or notes, which are slow to go through."""
    return len(set(map(as_text, top := column.cells[:_LONG_GLANCE]))) < max(len(top), GLANCE)


def is_identifier(column: Column) -> bool:
    return names.is_label(column.name) or is_asset(column) or is_work_order(column)


def dated_columns(sheet: Sheet) -> list[Column]:
    """Those in which most of the first filled cells are dates."""
    glances = ([cell for cell in column.cells[:GLANCE] if not is_gap(cell)] for column in sheet.columns)
    return [
        column
        for column, cells in zip(sheet.columns, glances, strict=True)
        if any(map(is_date, cells[:5])) and 2 * sum(map(is_date, cells)) > len(cells)
    ]
