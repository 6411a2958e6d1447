"""Notices a table whose supposed measurements are something else: lives, a log, counts, means, a sorted list.

What the caller names with `value` is fitted, with a warning. What would be picked unasked is refused.
"""

import re

import numpy as np
from scipy import special

from plantune.arrays import Floats
from plantune.fitting.process.data import ProcessOptions
from plantune.fitting.process.tally import has_tally_name
from plantune.inputs.tables import Sheet, kinds, names
from plantune.inputs.tables.event_column import FAILURE_WORDS, SURVIVOR_WORDS, word
from plantune.inputs.tables.numbers import GLANCE, holds_numbers
from plantune.inputs.tables.sheet import Column, as_text, refusal
from plantune.inputs.validation import quote

_LOG = "a log of failures and services, use /v1/fit/history"
LIVES_OR_LOG = f"For ages at failure, use /v1/fit/lifetime; for {_LOG}"
_OUTCOMES = {"failed", "censored", "cens", "censor", "suspended", "statefors"}
_MAYBE_OUTCOMES = {"failure", "event", "fs", "state", "status"}
_CODES = {"0", "1", "f", "s", "left", "right"}
_OUTCOME_WORDS = FAILURE_WORDS - {"f", "fail", "shift"} | {"suspended", "censored"}
_SURVIVED = {text for text in SURVIVOR_WORDS if len(text) > 2} - {"running", "working"} | {"no failure"}
_LIVES = {"life", "lifetime", "ttf", "timetofailure", "failuretime", "stateendtime"}
_AGES = _LIVES | {"time", "age", "hours", "days", "cycles", "runtime", "km", "operatinghours", "runninghours"}
_BESIDE_AGES = {"entry", "lastok", "lastinspected", "numberingroup", "numberinstate"}
_MEAN = re.compile(r"\b(mean|avg|average|x ?bar|mittelwert)\b")
_SPREAD = re.compile(r"(.* )?(range|stdev|std ?dev|std|sd|standard deviation|spannweite)( .*)?|r|s")
_STREAM = re.compile(r"(.* )?(cavity|head|spindle|nozzle|lane|station|product|part number|article)( id| no)?")
_CLASS = re.compile(r"[(\[]?-?[\d.,]+ ?(-|–|to|<|,|;) ?<? ?-?[\d.,]+[)\]]?")
# So many readings are in order by chance once in 20,000 tables.
_FEWEST_SORTED = 8
# Machines or cavities differ if chance is below this, and they explain at least this share of the variance.
_NO_CHANCE, _LEAST_SHARE = 1e-4, 0.2
# Lives of a Weibull shape under 4.5 vary by more than this share of their mean. A process seldom does.
_WIDE = 0.25


def other_fit(sheet: Sheet) -> str:
    """Where to take the table, if its columns are those of another fit's."""
    numeric = [column for column in sheet.columns if holds_numbers(column)]
    if any(map(kinds.is_defect_count, numeric)) and any(map(kinds.is_sample_size, numeric)):
        return "For numbers of defective items or of defects, use /v1/fit/counts"
    outcomes = list(filter(_holds_outcomes, sheet.columns))
    has_survivors = any(map(_marks_survivors, sheet.columns))
    ages = sheet.matching(_AGES) + list(filter(kinds.is_age, numeric)) * has_survivors
    readings = [
        column
        for column in numeric
        if not (column in ages or names.keys(column.name) & _BESIDE_AGES or has_tally_name(column))
        and not (column in outcomes or _numbers_things(column))
    ]
    if (outcomes or has_survivors or sheet.matching(_LIVES)) and ages and not readings:
        return LIVES_OR_LOG
    is_work = any(map(kinds.is_work_order, sheet.columns))
    is_log = outcomes or is_work or any(map(kinds.is_asset, sheet.columns))
    others = [column for column in numeric if not _numbers_things(column)]
    if is_log and (
        not others or (is_work and len(others) < len(numeric) and all(map(kinds.is_money, others)))
    ):
        return f"For {_LOG}" if kinds.dated_columns(sheet) else ""
    return ""


def _holds_outcomes(column: Column) -> bool:
    words = set(map(word, column.cells[:GLANCE]))
    if names.keys(column.name) & _MAYBE_OUTCOMES and words <= _CODES:
        return True
    if names.key(column.name) == "event" and not holds_numbers(column):
        return True
    return bool(names.keys(column.name) & _OUTCOMES or words & _OUTCOME_WORDS)


def _marks_survivors(column: Column) -> bool:
    words = set(map(word, column.cells[:GLANCE]))
    return words == {"f", "s"} or not words.isdisjoint(_SURVIVED)


def _numbers_things(column: Column) -> bool:
    """A column named Press or Motor may also hold what was measured on one."""
    return kinds.is_identifier(column) and all(
        as_text(cell).isdigit() for cell in column.cells[:GLANCE] if cell
    )


def refuse_other_tables(sheet: Sheet, options: ProcessOptions) -> None:
    """Before any column is picked."""
    if options.value:
        return
    if way := other_fit(sheet):
        detail = f"holds no measurements, it seems: its columns are {sheet.column_names}. {way}"
        raise refusal(sheet.pointer, f"{detail}. If one does hold measurements, name it with value=COLUMN")
    numeric = [column for column in sheet.columns if holds_numbers(column)]
    items = [
        column for column in numeric if not (_is_mean(column) or _is_spread(column) or _is_label(column))
    ]
    if not items and any(map(_is_mean, numeric)) and any(map(_is_spread, numeric)):
        raise refusal(
            sheet.pointer,
            "holds each sample's mean and spread, but a chart's sigma is that of one item; send the items "
            "themselves. Without them, sigma is the mean range over d2, or the mean standard deviation over "
            "c4",
        )
    if any(map(has_tally_name, numeric)) and (classes := next(filter(_holds_classes, sheet.columns), None)):
        detail = "is a tally by classes; write the middle of each class in place of its two ends"
        raise refusal(sheet.column_pointer(classes), detail)


def _is_mean(column: Column) -> bool:
    return bool(_MEAN.search(names.phrase(column.name)))


def _is_spread(column: Column) -> bool:
    return bool(_SPREAD.fullmatch(names.phrase(column.name)))


def _is_label(column: Column) -> bool:
    is_sample = bool(names.keys(column.name) & {"sample", "subgroup", "group", "time", "hour", "day"})
    return is_sample or names.is_label(column.name) or kinds.is_sample_size(column)


def _holds_classes(column: Column) -> bool:
    cells = [as_text(cell) for cell in column.cells[:GLANCE]]
    is_number = holds_numbers(column) or not any("." in cell or len(cell) > 4 for cell in cells)
    return not is_number and 2 * sum(bool(_CLASS.fullmatch(cell)) for cell in cells) > len(cells)


def refuse_sorted(sheet: Sheet, column: Column, values: Floats) -> None:
    """Sigma of single items comes from the gaps between neighbours, which sorting shrinks to nothing."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    changes = np.count_nonzero(steps)
    if is_sorted and (changes >= _FEWEST_SORTED - 1 or (changes > 1 and values.size >= 3 * _FEWEST_SORTED)):
        raise refusal(
            sheet.column_pointer(column),
            f"{quote(column.name)} is sorted, or is a running total, so its neighbours show no sigma. Send "
            f"the items in the order in which they were made; or set sample_size={len(sheet.rows)} to take "
            "them as one sample; or, for a tally, name the numbers of items with count=COLUMN. If this is "
            f"their true order, set sample_size=1. {LIVES_OR_LOG}",
        )


def note_doubts(
    sheet: Sheet, columns: list[Column], values: Floats, sample: Column | None, are_single: bool
) -> None:
    """For a long table, with a row of `values` for each of the `columns`."""
    unused = [column for column in sheet.columns if column is not sample and column not in columns]
    for column, readings in zip(columns, values, strict=True):
        if sign := _sign_of_counts(column, readings[~np.isnan(readings)], unused, are_single):
            sheet.warn(
                "looks_like_counts",
                f"{quote(column.name)} may hold counts: {sign}. Counts are not normal, and their limits "
                "depend on each sample's size. For defective items or defects, use /v1/fit/counts.",
            )
            return
    column = columns[0]
    if are_single and _is_mean(column):
        sheet.warn(
            "rows_doubtful",
            f"{quote(column.name)} was read as single items. If each is the mean of n items, this sigma is "
            "that of the means, about √n times too small for a chart of samples: send the items themselves.",
        )
    elif (_is_time(column) and other_fit(sheet) == LIVES_OR_LOG) or (
        are_single and _varies_as_lives(column, values[0], unused)
    ):
        sheet.warn("rows_doubtful", f"{quote(column.name)} was read as measurements. {LIVES_OR_LOG}.")
    streams = (
        other for other in unused if kinds.is_asset(other) or _STREAM.fullmatch(names.phrase(other.name))
    )
    if stream := next((other for other in streams if _sets_apart(other, values[0])), None):
        sheet.warn(
            "rows_doubtful",
            f"The mean of {quote(column.name)} differs from one {quote(stream.name)} to another, but all "
            "rows were fitted as one process. Send the rows of each on their own.",
        )


def _is_time(column: Column) -> bool:
    return bool(names.keys(column.name) & _AGES) or kinds.is_age(column) or kinds.is_stop_length(column)


def _varies_as_lives(column: Column, readings: Floats, unused: list[Column]) -> bool:
    """Ages, a meter's readings and the lengths of stops are all far more spread than a process."""
    is_wide = np.nanmin(readings) >= 0 and np.nanstd(readings) > _WIDE * np.nanmean(readings)
    return bool(is_wide) and (_is_time(column) or any(map(_holds_outcomes, unused)))


def _sign_of_counts(column: Column, readings: Floats, unused: list[Column], are_single: bool) -> str | None:
    if kinds.is_defect_count(column) and re.search(
        r"%|percent|fraction|share|rate|ppm", names.plain(column.name)
    ):
        return "its name is that of a share of them"
    if not readings.size or (readings % 1 != 0).any() or readings.min() < 0 or kinds.is_measurement(column):
        return None
    if kinds.is_defect_count(column) or (has_tally_name(column) and "freq" not in names.key(column.name)):
        return "it has whole numbers under such a name"
    if readings.max() == 1 and readings.size >= _FEWEST_SORTED:
        return "it has only 0 and 1"
    size = next((other for other in unused if kinds.is_sample_size(other) and holds_numbers(other)), None)
    is_numbering = size is not None and list(map(as_text, size.cells[:3])) in (["1", "2", "3"], ["1"] * 3)
    return (
        f"it has whole numbers beside {quote(size.name)}"
        if size and are_single and not is_numbering
        else None
    )


def _sets_apart(column: Column, readings: Floats) -> bool:
    """The F test of a one-way analysis of variance."""
    known = ~np.isnan(readings)
    _, group = np.unique(np.array(list(map(as_text, column.cells)), object)[known], return_inverse=True)
    sizes, centered = np.bincount(group), readings[known] - readings[known].mean()
    if not 1 < sizes.size <= centered.size / 2 or not centered.any():
        return False
    share = min(float((np.bincount(group, centered) ** 2 / sizes).sum() / (centered @ centered)), 1)
    chance = special.betainc((centered.size - sizes.size) / 2, (sizes.size - 1) / 2, 1 - share)
    return share >= _LEAST_SHARE + sizes.size / centered.size and bool(chance < _NO_CHANCE)
