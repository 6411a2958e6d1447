"""Decides which columns of a table hold the counts, the sizes and the labels of the samples."""

import re
from itertools import product

from plantune.fitting.counts.data import CountsOptions
from plantune.fitting.distinct import Distinct
from plantune.inputs.tables import Sheet, names
from plantune.inputs.tables.event_column import word
from plantune.inputs.tables.numbers import GLANCE, holds_numbers
from plantune.inputs.tables.sheet import Column, listing, refusal
from plantune.inputs.validation import quote

Roles = dict[str, Column]

# A verdict on one item, which means the same under any header.
BAD = frozenset(
    {"fail", "failed", "f", "nok", "not ok", "ng", "no go", "no-go", "nogo", "bad", "reject", "rejected"}
    | {"defective", "defect", "scrap", "nonconforming", "nio", "n.i.o"}
)
GOOD = frozenset({"pass", "passed", "p", "ok", "go", "good", "accept", "accepted", "conforming", "io", "i.o"})


def _keys(stems: str, starts: str = "", endings: str = "") -> set[str]:
    parts = product(["", *starts.split()], stems.split(), ["", *endings.split()])
    return set(map("".join, parts))


def _counted(stems: str) -> set[str]:
    """Each name, also as in "No. of rejects" and "Reject qty"."""
    starts = "no noof number numberof num n qty quantity total units items parts"
    return _keys(stems, starts, "count qty quantity units items parts pcs no found")


_GOOD_COUNTS = _counted("good pass passed ok accepted conforming yield") | {"go", "gut", "io"}
# What was made may be more than what was inspected.
_MADE = _counted("produced") | _keys("lotsize batchsize output")
_USUAL = {
    "defective": [
        {"defective"},
        _counted("defective defectives nonconforming rejected rejects reject failed fail fails bad nok ng"),
        _counted("nogo scrap scrapped ausschuss fehlerhaft") | {"np", "nio"},
    ],
    "defects": [{"defects"}, _counted("defects defect nonconformities nonconformances flaws faults errors")],
    "inspected": [
        {"inspected"},
        _counted("inspected tested checked sampled geprüft") | _keys("samplesize subgroupsize n size"),
        _keys("units items pieces parts quantity qty area length inspectionunits", "total") | {"total"},
        _MADE,
    ],
    "sample": [
        _keys(stems, endings="id no nr num number")
        for stems in ("subgroup", "sample", "lot", "batch", "group roll", "date", "day", "week", "month")
    ],
}
_SHARE = re.compile(r"%|‰|\b(percent(age)?|pct|ppm|dpmo|dpu|rate|ratio|fraction|proportion|share|per)\b")


def known_keys(options: CountsOptions) -> set[str]:
    named = {names.key(name) for role in _USUAL if (name := getattr(options, role))}
    return named.union(_GOOD_COUNTS, {"result"}, *(tier for tiers in _USUAL.values() for tier in tiers))


def is_share(column: Column) -> bool:
    """By its header or its cells. Defects per board, as a header, are a count."""
    header = re.sub(r"defects per \w+$", "", names.plain(column.name).replace("_", " "))
    return bool(_SHARE.search(header)) or any(str(cell).endswith("%") for cell in column.cells[:GLANCE])


def names_good_items(column: Column) -> bool:
    return not names.keys(column.name).isdisjoint(_GOOD_COUNTS)


def find_roles(sheet: Sheet, options: CountsOptions) -> Roles:
    """Has `defective` or `defects`, or else `good` and `inspected`."""
    named = {
        role: name
        for role in _USUAL
        if (name := getattr(options, role)) and (role, name) != ("sample", "none")
    }
    roles = {role: sheet.named(role, name) for role, name in named.items()}
    if len(set(roles.values())) < len(roles):
        raise refusal(sheet.pointer, f"each of {', '.join(roles)} needs a column of its own")
    shares = [column for column in sheet.columns if is_share(column)]

    def find(role: str, tiers: list[set[str]], also_taken: list[Column]) -> None:
        if column := sheet.usual(role, tiers, taken=[*roles.values(), *shares, *also_taken]):
            roles[role] = column

    texts = [column for column in sheet.columns if not holds_numbers(column)]
    if not roles.keys() & {"defective", "defects"}:
        find("defective", _USUAL["defective"], [])
        find("defects", _USUAL["defects"], texts)
        if roles.keys() >= {"defective", "defects"}:
            one, other = roles["defective"].name, roles["defects"].name
            detail = f"has both defective items and defects; choose with defective={one} or defects={other}"
            raise refusal(sheet.pointer, detail)
    if not options.inspected and not options.sample_size:
        find("inspected", _USUAL["inspected"], texts)
    counted = roles.keys() & {"defective", "defects"}
    if "defects" not in roles and not (counted and (options.sample_size or "inspected" in roles)):
        find("good", [_GOOD_COUNTS], texts)
    if not counted and not ("good" in roles and (options.sample_size or "inspected" in roles)):
        roles.pop("good", None)
        roles["defective"] = _verdicts(sheet, roles, shares, options)
    if not options.sample:
        find("sample", _USUAL["sample"], [])
    _note_assumptions(sheet, roles, options)
    return roles


def _note_assumptions(sheet: Sheet, roles: Roles, options: CountsOptions) -> None:
    if (size := roles.get("inspected")) and not options.inspected and names.keys(size.name) & _MADE:
        message = f"All items in {quote(size.name)} were taken to have been inspected."
        sheet.warn(
            "column_assumed", f"{message} If only a sample was, set inspected=COLUMN or sample_size=N."
        )
    if (good := roles.get("good")) and "defective" not in roles and "yield" in names.keys(good.name):
        message = f"{quote(good.name)} was taken as the number of good items."
        sheet.warn("column_assumed", f"{message} If it is a percentage, add a column of the defective items.")
    counts = sheet.matching(set().union(*_USUAL["defective"], _counted("rework reworked")))
    unused = [quote(one.name) for one in counts if one not in roles.values() and not is_share(one)]
    if unused and "defects" not in roles and not options.defective:
        message = f"The fit does not count {listing(unused)}."
        sheet.warn("columns_unused", f"{message} To count several kinds, add them up in one column.")


def _verdicts(sheet: Sheet, roles: Roles, shares: list[Column], options: CountsOptions) -> Column:
    """The one column of pass and fail, whatever its name."""
    told = set(map(word, options.failed_value))

    def holds_verdicts(column: Column) -> bool:
        if told:
            return not told.isdisjoint(Distinct.of(column, word).keys)
        used = [word(cell) for cell in column.cells[:GLANCE]]
        return names_good_items(column) or 2 * sum(text in BAD | GOOD for text in used) > len(used)

    found = [column for column in sheet.columns if column not in roles.values() and holds_verdicts(column)]
    if len(found) == 1:
        return found[0]
    hint = f" A share, as in {listing([quote(one.name) for one in shares])}, is no count." if shares else ""
    raise refusal(
        sheet.pointer,
        f"needs one column of counts, but the columns are {sheet.column_names}; name it with "
        f"defective=COLUMN for items that failed, or with defects=COLUMN for their defects.{hint} For "
        "measurements, use /v1/fit/process; for a log of failures, /v1/fit/history; for lives, "
        "/v1/fit/lifetime",
    )
