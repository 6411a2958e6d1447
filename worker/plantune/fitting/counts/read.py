"""From the bytes of a table to the size and the count of each sample."""

import re

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.fitting.counts import other_tables
from plantune.fitting.counts.columns import BAD, GOOD, Roles, find_roles, known_keys, names_good_items
from plantune.fitting.counts.data import LEAST_SIZE, MAX_COUNT, CountsData, CountsOptions
from plantune.fitting.distinct import Distinct
from plantune.inputs.tables import Sheet, names, read_sheet
from plantune.inputs.tables.event_column import word
from plantune.inputs.tables.labels import excluded
from plantune.inputs.tables.layout import is_subtotal
from plantune.inputs.tables.numbers import holds_numbers, is_gap, read_numbers
from plantune.inputs.tables.sheet import MAX_ROWS, Column, listing, refusal
from plantune.inputs.tables.suspect_rows import note_total, refuse_summary_rows
from plantune.inputs.validation import quote

_YES, _NO = {"yes", "y", "true", "1", "x", "ja"}, {"no", "n", "false", "0", "nein"}
_CAUSE = re.compile(
    r"(defect|reject|failure|scrap)(type|code|category|reason|mode|name)?|reason|cause|category"
)


def read_counts(body: bytes, options: CountsOptions | None = None) -> CountsData:
    """The counts in a JSON, CSV or xlsx table. Raises InvalidInputError with the cells at fault."""
    options = options or CountsOptions()
    sheet = read_sheet(body, options, known_keys(options))
    roles = find_roles(sheet, options)
    counted = roles.get("defective") or roles.get("defects") or roles["good"]
    if options.rows is None:
        other_tables.refuse_by_headers(sheet, roles, counted)
    if options.rows == "tally" and not _holds_verdicts(roles, counted, options):
        labels, sizes, counts = _from_tally(sheet, roles, counted, options)
        left_out = excluded(labels, options.exclude)
        present = np.delete(np.arange(len(labels)), left_out)
        sizes, counts = sizes[present], counts[present]
    else:
        labels, sample = _samples(sheet, roles.get("sample"))
        left_out = excluded(labels, options.exclude)
        present, sizes, counts = _totals(sheet, roles, counted, sample, ~np.isin(sample, left_out), options)
    return CountsData(
        name=options.name or sheet.request.name,
        metadata=sheet.request.metadata,
        kind="defects" if "defects" in roles else "defective",
        samples=[labels[index] for index in present.tolist()],
        inspected=sizes.tolist(),
        counts=counts.astype(np.int64).tolist(),
        columns={role: column.name for role, column in roles.items()},
        excluded=[labels[index] for index in left_out],
        warnings=sheet.warnings,
    )


def _samples(sheet: Sheet, column: Column | None) -> tuple[list[str], Ints]:
    """The labels in order of appearance, and each row's index among them."""
    if column is None:
        return list(map(str, range(1, len(sheet.rows) + 1))), np.arange(len(sheet.rows))
    cells = Distinct.of(column, lambda text: text.removesuffix(" 00:00:00"))
    sample = cells.owners(sheet, column, "sample", "fill it in, or set sample=none")
    totals = cells.rows_with(filter(is_subtotal, cells.keys))
    sheet.refuse(column, totals, "must name a sample", "remove the rows of totals and averages")
    sheet.raise_faults()
    refuse_summary_rows(sheet, column)
    return cells.keys, sample


def _totals(
    sheet: Sheet, roles: Roles, counted: Column, sample: Ints, kept: Bools, options: CountsOptions
) -> tuple[Ints, Floats, Floats]:
    """The samples that have any items, with their sizes and their counts."""
    # A running total needs the row before it, even one that is left out.
    if options.rows != "cumulative" and not kept.all():
        sheet.keep_rows(kept)
        sample, kept = sample[kept], kept[kept]
    sizes, counts = _read_rows(sheet, roles, counted, options)
    if (unusable := np.isnan(sizes + counts) | (sizes == 0)).any():
        message = f"Rows with a gap, or with nothing inspected, were left out: {sheet.places(unusable)}."
        sheet.warn(
            "missing_values", f"{message} If an empty cell means that nothing was found, write 0 in it."
        )
    if not (kept := kept & ~unusable).any():
        raise refusal(sheet.pointer, "has no row with both a count and a number inspected")
    sizes, counts = sizes[kept], counts[kept]
    present, first, index = np.unique(sample[kept], return_index=True, return_inverse=True)
    total_sizes, total_counts = np.bincount(index, sizes), np.bincount(index, counts)
    if present.size < index.size and (sizes != 1).any():
        causes = [
            one for one in sheet.columns if _CAUSE.fullmatch(names.key(one.name)) and not holds_numbers(one)
        ]
        message = f"Rows with the same {quote(roles['sample'].name)} were added up as one sample"
        if causes and (sizes == sizes[first][index]).all():
            total_sizes = sizes[first]
            message += f", whose size counts once since they differ by {quote(causes[0].name)}"
        sheet.warn("samples_merged", f"{message}. To make each row a sample, set sample=none.")
    if "defects" not in roles and (total_counts > total_sizes).any():
        detail = f"adds up to more than a sample's items; if one can have several, set defects={counted.name}"
        raise refusal(sheet.column_pointer(counted), detail)
    return present, total_sizes.astype(np.float64), total_counts.astype(np.float64)


def _read_rows(sheet: Sheet, roles: Roles, counted: Column, options: CountsOptions) -> tuple[Floats, Floats]:
    """Each row's size and count. NaN is a gap."""
    are_defects = "defects" in roles
    is_sized = options.sample_size or roles.keys() & {"inspected", "good"}
    if _holds_verdicts(roles, counted, options):
        verdicts = _read_verdicts(sheet, counted, options.failed_value)
        sizes = _items_by_verdict(sheet, roles, counted, options)
        return sizes, sizes * verdicts
    counts = _whole_numbers(sheet, counted, options)
    if "good" in roles and counted is not roles["good"]:
        sizes = counts + _whole_numbers(sheet, roles["good"], options)
    else:
        sizes = _sizes(sheet, roles, options)
    sheet.raise_faults()
    if options.rows is None:
        other_tables.refuse_by_numbers(sheet, roles, counted, counts, sizes)
        if not sheet.is_json and (sizes != 1).any():
            note_total(sheet, roles.get("inspected", counted), sizes if "inspected" in roles else counts)
    elif options.rows == "cumulative":
        counts = np.diff(counts, prepend=0)
        sizes = np.diff(sizes, prepend=0) if roles.keys() & {"inspected", "good"} else sizes
        sheet.refuse(counted, (counts < 0) | (sizes < 0), "must not be in a row whose running totals fall")
    if not is_sized:
        _note_single_items(sheet, counted, counts, are_defects)
    remedy = f"if an item can have several defects, set defects={counted.name}"
    too_many = (counts > sizes) & ((sizes == 0) | (not are_defects))
    sheet.refuse(counted, too_many, "must not exceed the number inspected", "" if are_defects else remedy)
    sheet.raise_faults()
    is_good = counted is roles.get("good") or (not are_defects and not is_sized and names_good_items(counted))
    return sizes, sizes - counts if is_good else counts


def _holds_verdicts(roles: Roles, counted: Column, options: CountsOptions) -> bool:
    is_sized = options.sample_size or roles.keys() & {"inspected", "good"}
    is_words = word(counted.cells[0]) in BAD | GOOD or not (is_sized or holds_numbers(counted))
    return "defects" not in roles and bool(options.failed_value or is_words)


def _items_by_verdict(sheet: Sheet, roles: Roles, counted: Column, options: CountsOptions) -> Floats:
    """One for each row, unless it is a tally. That is asked, since a rejected lot is not all defective."""
    column = roles.get("inspected") or (
        options.rows != "samples" and other_tables.frequency_column(sheet, roles)
    )
    sizes = _whole_numbers(sheet, column, options) if column else np.ones(len(sheet.rows))
    sheet.raise_faults()
    if options.sample_size or (options.rows != "tally" and (sizes != 1).any()):
        detail = "gives one verdict a row, so a row is one item; for samples, give the number that failed"
        hint = (
            f". If {quote(column.name)} counts the items with that verdict, set rows=tally" if column else ""
        )
        raise refusal(sheet.column_pointer(counted), f"{detail}, and name it with defective=COLUMN{hint}")
    if options.rows == "tally" and not column:
        raise refusal("?rows", "needs the number of items with each verdict; name it with inspected=COLUMN")
    return sizes


def _note_single_items(sheet: Sheet, counted: Column, counts: Floats, are_defects: bool) -> None:
    remedy = "name the column of sizes with inspected=COLUMN, or give one size for all with sample_size=N"
    if are_defects:
        sheet.warn("column_assumed", f"Each row was taken as one item. If it holds more, {remedy}.")
    elif (counts > 1).any():
        detail = f"needs the number inspected, but the columns are {sheet.column_names}; {remedy}"
        raise refusal(sheet.pointer, detail)
    else:
        meaning = "good" if names_good_items(counted) else "defective"
        message = f"Each row was taken as one item, and a 1 in {quote(counted.name)} as a {meaning} one."
        sheet.warn(
            "column_assumed", f"{message} To be sure, set failed_value=1 or 0; for larger samples, {remedy}."
        )


def _whole_numbers(sheet: Sheet, column: Column, options: CountsOptions) -> Floats:
    values = read_numbers(sheet, column, options.decimal)
    wrong = np.isfinite(values) & ((values != np.floor(values)) | (values < 0) | (values > MAX_COUNT))
    if 2 * wrong.sum() > values.size:
        raise refusal(
            sheet.column_pointer(column),
            f"must hold whole numbers from 0 to {MAX_COUNT:,}, but {quote(column.name)} has "
            f"{quote(float(values[wrong][0]))}. For measurements, use /v1/fit/process. For shares or "
            "percentages, add a column of the share times the number inspected, and name that",
        )
    sheet.refuse(column, wrong, f"must be a whole number from 0 to {MAX_COUNT:,}")
    return values


def _sizes(sheet: Sheet, roles: Roles, options: CountsOptions) -> Floats:
    if "inspected" not in roles:
        if "defects" not in roles and (options.sample_size or 1) % 1:
            raise refusal(
                "?sample_size", f"must be a whole number of items, got {quote(options.sample_size)}"
            )
        return np.full(len(sheet.rows), options.sample_size or 1.0)
    column = roles["inspected"]
    if "defects" not in roles:
        return _whole_numbers(sheet, column, options)
    sizes = read_numbers(sheet, column, options.decimal)
    wrong = np.isfinite(sizes) & (sizes != 0) & ((sizes < LEAST_SIZE) | (sizes > MAX_COUNT))
    sheet.refuse(column, wrong, f"must be 0, or from {LEAST_SIZE:g} to {MAX_COUNT:,}")
    return sizes


def _read_verdicts(sheet: Sheet, column: Column, failed_values: list[str]) -> Floats:
    """1 for a defective item, 0 for a good one and NaN for a gap."""
    cells = Distinct.of(column, word)
    used, bad = {text for text in cells.keys if not is_gap(text)}, set(map(word, failed_values))
    if absent := sorted(map(quote, bad - used)):
        detail = f"must be among the cells of {quote(column.name)}, got {listing(absent)}"
        raise refusal("?failed_value", f"{detail}; they are {listing(sorted(map(quote, used)))}")
    if not bad:
        yes, no = (_NO, _YES) if names_good_items(column) else (_YES, _NO)
        bad = yes | BAD
        rule, remedy = (
            "must be a count, or a verdict such as pass or fail",
            "or set failed_value=WORD; for lives, use /v1/fit/lifetime",
        )
        sheet.refuse(column, cells.rows_with(used - bad - no - GOOD), rule, remedy)
    return np.where(cells.rows_with(used), cells.rows_with(bad), np.nan)


def _from_tally(
    sheet: Sheet, roles: Roles, counted: Column, options: CountsOptions
) -> tuple[list[str], Floats, Floats]:
    """One sample for each that the tally counts."""
    frequency = roles["inspected"] if options.inspected else other_tables.frequency_column(sheet, roles)
    if frequency is None:
        raise refusal("?rows", "needs the number of samples with each count; name it with inspected=COLUMN")
    if roles.get("inspected") is frequency:
        del roles["inspected"]
    roles["frequency"] = frequency
    repeats = np.nan_to_num(_whole_numbers(sheet, frequency, options), posinf=0)
    sizes, counts = _read_rows(sheet, roles, counted, options)
    sheet.refuse(
        counted, np.isnan(sizes + counts) | (sizes == 0), "must be a count, in a sample of some size"
    )
    sheet.raise_faults()
    if not 0 < repeats.sum() <= MAX_ROWS:
        raise refusal(sheet.column_pointer(frequency), f"must add up to between 1 and {MAX_ROWS:,} samples")
    rows = np.repeat(np.arange(repeats.size), repeats.astype(np.int64))
    return list(map(str, range(1, rows.size + 1))), sizes[rows], counts[rows]
