"""From the bytes of a long or a wide table to checked measurements."""

import numpy as np

from plantune.arrays import Bools, Floats, Ints
from plantune.fitting.process.columns import choose_columns, confirm_wide, known_keys
from plantune.fitting.process.data import ProcessData, ProcessOptions
from plantune.fitting.process.moments import Moments
from plantune.fitting.process.other_tables import note_doubts, refuse_sorted
from plantune.fitting.process.tally import read_tally
from plantune.inputs.tables import Sheet, read_sheet
from plantune.inputs.tables.labels import excluded, label
from plantune.inputs.tables.layout import is_subtotal
from plantune.inputs.tables.numbers import read_numbers
from plantune.inputs.tables.sheet import MAX_ROWS, Column, as_text, listing, refusal
from plantune.inputs.tables.suspect_rows import refuse_mixed_units, refuse_summary_rows
from plantune.inputs.validation import quote

_LONGEST_LABEL = 200


def read_measurements(body: bytes, options: ProcessOptions | None = None) -> ProcessData:
    """The measurements in a JSON, CSV or xlsx table. Raises InvalidInputError with the cells at fault."""
    options = options or ProcessOptions()
    sheet = read_sheet(body, options, known_keys(options))
    columns, sample, is_wide, is_wide_assumed, tally = choose_columns(sheet, options)
    labels, sample_of_row = _samples(sheet, sample, len(sheet.rows) if tally else options.sample_size or 1)
    if left_out := excluded(labels, options.exclude):
        kept = ~np.isin(sample_of_row, left_out)
        sheet.keep_rows(kept)
        sample_of_row = sample_of_row[kept]
    refuse_mixed_units(sheet)
    for other in sheet.columns:
        if other not in columns:
            refuse_summary_rows(sheet, other)
    values = np.array([read_numbers(sheet, column, options.decimal) for column in columns])
    sheet.raise_faults()
    if is_wide_assumed:
        confirm_wide(sheet, columns, values)
    counts = read_tally(sheet, tally, options, values) if tally else None
    items, sample_of_item = _items(sheet, columns, values, sample_of_row, is_wide, counts)
    present, sizes = np.unique(sample_of_item, return_counts=True)
    characteristics = ["value"] if is_wide else [column.name for column in columns]
    if flaw := Moments(items, sizes).flaw(characteristics):
        if flaw.characteristic is None or is_wide:
            raise refusal(sheet.pointer, flaw.detail)
        raise refusal(sheet.column_pointer(columns[flaw.characteristic]), flaw.detail)
    are_single = sizes.size == sizes.sum()
    if are_single and len(columns) == 1 and not options.sample_size:
        refuse_sorted(sheet, columns[0], values[0])
    if tally and not sample:
        sheet.warn(
            "layout_assumed",
            "A tally has no order in time, so all its items were taken as one sample. Sigma then includes "
            "any drift, and nothing shows whether the process was in control. Send the items in order if you "
            "can.",
        )
    elif not (is_wide or tally):
        note_doubts(sheet, columns, values, sample, are_single)
    lsl, usl = (_spec_limits(side, getattr(options, side), characteristics) for side in ("lsl", "usl"))
    return ProcessData(
        name=options.name or sheet.request.name,
        metadata=sheet.request.metadata,
        characteristics=characteristics,
        values=items.tolist(),
        samples=[labels[index] for index in present.tolist()],
        sample_sizes=sizes.tolist(),
        sigma_method=options.sigma_method,
        layout="wide" if is_wide else "long",
        sample_column=sample.name if sample else None,
        excluded=[labels[index] for index in left_out],
        lsl=lsl,
        usl=usl,
        warnings=sheet.warnings,
    )


def _spec_limits(
    parameter: str, limits: list[float | None], characteristics: list[str]
) -> list[float | None]:
    if limits and len(limits) != len(characteristics):
        detail = f"must be given once for each of {listing(list(map(quote, characteristics)))}, in that order"
        raise refusal(
            f"?{parameter}", f"{detail}, got {len(limits)}; write none for one that has no such limit"
        )
    return limits


def _samples(sheet: Sheet, column: Column | None, size: int) -> tuple[list[str], Ints]:
    """The labels in order of appearance, and each row's index among them."""
    if column is None:
        index = np.arange(len(sheet.rows)) // size
        if size < index.size:
            _note_empty_rows(sheet, index)
        return [str(number) for number in range(1, int(index[-1]) + 2)], index
    cells = [cell if isinstance(cell, str | int | float) else as_text(cell) for cell in column.cells]
    texts = {cell: label(cell) for cell in dict.fromkeys(cells)}
    places = {name: place for place, name in enumerate(filter(None, dict.fromkeys(texts.values())))}
    index = np.array([places.get(texts[cell], -1) for cell in cells])
    labels = list(places)
    if (empty := index < 0).any():
        index = _fill_down(sheet, column, index, empty)
    too_long = [place for name, place in places.items() if len(name) > _LONGEST_LABEL]
    sheet.refuse(column, np.isin(index, too_long), f"must have at most {_LONGEST_LABEL} characters")
    totals = [place for name, place in places.items() if is_subtotal(name)]
    sheet.refuse(
        column, np.isin(index, totals), "must name a sample", "remove the rows of totals and averages"
    )
    sheet.raise_faults()
    if (returns := np.diff(index, prepend=0) < 0).any():
        sheet.warn(
            "samples_merged",
            f"Rows with the same {quote(column.name)} were taken as one sample although they lie apart, "
            f"first at {sheet.place(int(np.argmax(returns)))}. If the labels start again each day, make them "
            "unique.",
        )
    return labels, index


def _note_empty_rows(sheet: Sheet, sample_of_row: Ints) -> None:
    """An empty row is no item, so one that stands for a gap moves every later item to another sample."""
    jumps = np.diff(sheet.rows)
    if (inside := (jumps > jumps.min(initial=MAX_ROWS)) & (np.diff(sample_of_row) == 0)).any():
        sheet.warn(
            "layout_assumed",
            f"An empty row inside a sample was not counted towards sample_size, first below "
            f"{sheet.place(int(np.argmax(inside)))}. If it stands for a missing item, write NA in it.",
        )


def _fill_down(sheet: Sheet, column: Column, index: Ints, empty: Bools) -> Ints:
    """Merged cells, and many typed tables, give each label once: on the first row of its sample."""
    if sheet.is_json or empty[0] or (np.diff(index[~empty]) != 1).any() or 2 * empty.sum() < empty.size - 1:
        sheet.refuse(column, empty, "must say which sample the row belongs to")
        return index
    message = f"Rows with an empty {quote(column.name)} were taken to belong to the sample above them."
    sheet.warn("layout_assumed", f"{message} Fill the column to be sure.")
    return np.maximum.accumulate(index)


def _items(
    sheet: Sheet,
    columns: list[Column],
    values: Floats,
    sample_of_row: Ints,
    is_wide: bool,
    counts: Ints | None,
) -> tuple[Floats, Ints]:
    """The complete items, sample after sample, and the sample of each."""
    gaps = np.isnan(values)
    has_gap = np.asarray(gaps.any(axis=0))
    if is_wide:
        items, sample_of_item = values.T.reshape(1, -1), np.repeat(sample_of_row, len(columns))
    else:
        items, sample_of_item = values, sample_of_row
    complete = np.flatnonzero(~np.isnan(items).any(axis=0))
    if not complete.size:
        emptiest = columns[int(np.argmax(gaps.sum(axis=1)))]
        detail = f"no row is complete: {quote(emptiest.name)} has too few measurements"
        raise refusal(sheet.column_pointer(emptiest), detail)
    if has_gap.any():
        sheet.warn(
            "missing_values",
            f"Items with a gap were left out, {items.shape[1] - complete.size:,} in all: "
            f"{sheet.places(has_gap)}. Fill the gaps if the measurements exist.",
        )
    order = complete[np.argsort(sample_of_item[complete], kind="stable")]
    if counts is not None:
        order = np.repeat(order, counts[order])
    return items[:, order], sample_of_item[order]
