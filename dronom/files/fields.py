"""The runs of values that a sheet holds. A column is one, or several if labels beside it divide its rows."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dronom.arrays import Bools, Ints
from dronom.files.areas import area_in
from dronom.files.faults import quote
from dronom.files.limits import MAX_COLUMNS, require_within
from dronom.files.numbers import holds_numbers, is_number
from dronom.files.sheet import Column, Sheet, fold
from dronom.files.stamps import ABSENT
from dronom.files.time_columns import TimeColumns

AREA = re.compile(
    r"(price |bidding |delivery |market )?(area|zone)( ?(name|code))?|mba|country|(hinta-?)?alue"
)
MEMBER = re.compile(
    r"(ens(emble)? ?)?(member|jasen)( ?(id|no|nr|number))?|ens(emble)?"
    r"|scenario|reali[sz]ation|number|quantile|percentile"
)
DATASET = re.compile(r"(dataset|variable) ?id")
_UNIT = re.compile(r"unit( type)?|currency|yksikko(tyyppi)?")
_SUBJECT = re.compile(
    r"(production |reading |product )?type|sequence|series|variable|quantity type|direction|suunta"
    r"|(meter(ing point)?|site|farm|park|plant|turbine)( ?(id|name))?|gsrn|mittauspiste(en tunnus)?"
    r"|kayttopaikka|(tuotteen|lukeman) tyyppi"
)
_TOTAL = re.compile(
    r"\W*(grand |sub-? ?)?(totals?|sum(ma)?|yht(eensa)?|totalt|min(imum|imi)?|max(imum)?|maksimi"
    r"|average|avg|mean|keskiarvo|peak|off-peak|count|rows)\b.*"
)
_ROWS_AT_ONCE = 5_000


@dataclass(eq=False)
class Field:
    column: Column
    rows: Ints  # shared by the fields with the same labels
    labels: list[tuple[Column, str]]

    @cached_property
    def parts(self) -> tuple[str, ...]:
        return (*(_label_text(column, text) for column, text in self.labels if text), *self.column.parts)

    @property
    def name(self) -> str:
        return " ".join(self.parts) or self.column.name

    def label(self, kind: re.Pattern[str]) -> str | None:
        return next((text for column, text in self.labels if column.is_headed(kind)), None)


def _label_text(column: Column, text: str) -> str:
    if column.is_headed(DATASET):
        return f"dataset {text}"
    return f"member {text}" if column.is_headed(MEMBER) and is_number(text) else text


def unit_column(sheet: Sheet) -> Column | None:
    return next((column for column in sheet.columns if column.is_headed(_UNIT)), None)


def find_fields(sheet: Sheet, times: TimeColumns) -> list[Field]:
    dated = times.stamp.readable
    _check_undated_rows(sheet, times, dated)
    rest = [c for c in sheet.columns if c not in times.columns and not c.is_headed(_UNIT)]
    labels = [column for column in rest if _is_label(column, times, dated)]
    others = [column for column in rest if column not in labels]
    groups = _groups(labels, np.flatnonzero(dated))
    require_within(len(groups), MAX_COLUMNS, "kinds of row")
    return [Field(column, rows, group_labels) for rows, group_labels in groups for column in others]


def _is_label(column: Column, times: TimeColumns, dated: Bools) -> bool:
    if not column.sample:
        return False
    if any(column.is_headed(kind) for kind in (AREA, MEMBER, DATASET, _SUBJECT)):
        # A header such as "Farm" or "Number" can also stand over values, which seldom repeat.
        return not holds_numbers(column) or len(column.distinct[1]) <= 2 or _divides(column, times, dated)
    if holds_numbers(column):
        return False
    return all(area_in(fold(cell)) for cell in column.sample) or _divides(column, times, dated)


def _divides(column: Column, times: TimeColumns, dated: Bools) -> bool:
    """Whether the same times come again under each of a column's few texts."""
    codes, texts = column.distinct
    if len(texts) > min(MAX_COLUMNS, len(codes) / 2):
        return False
    wall_s = times.stamp.wall_s[times.stamp.codes[dated]]
    count = len(pd.unique(wall_s))
    return count < 0.6 * len(wall_s) and len(pd.unique(wall_s * len(texts) + codes[dated])) > 1.6 * count


def _groups(labels: list[Column], rows: Ints) -> list[tuple[Ints, list[tuple[Column, str]]]]:
    if not labels:
        return [(rows, [])]
    group = np.zeros(len(rows), dtype=np.int64)
    for column in labels:
        codes, texts = column.distinct
        alike, _ = pd.factorize(np.array([fold(text) for text in texts], dtype=object))
        group = pd.factorize(group * len(texts) + alike[codes[rows]])[0]
    members = np.split(rows[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])
    return [(own, [(c, c.distinct[1][c.distinct[0][own[0]]].strip()) for c in labels]) for own in members]


def _check_undated_rows(sheet: Sheet, times: TimeColumns, dated: Bools) -> None:
    """Rows without a time are passed over only if nothing is lost with them."""
    stamp = times.stamp
    undated = np.flatnonzero(~dated)
    last_dated = len(dated) - 1 - int(np.argmax(dated[::-1]))
    for start in range(0, len(undated), _ROWS_AT_ONCE):
        rows = undated[start : start + _ROWS_AT_ONCE]
        for row, *cells in zip(rows.tolist(), *(column.take(rows) for column in sheet.columns), strict=True):
            filled = [(column, cell) for column, cell in zip(sheet.columns, cells, strict=True) if cell]
            if len(filled) <= 1 and (row > last_dated or not any(is_number(cell) for _, cell in filled)):
                continue
            if all(cell in column.parts or cell.lstrip("\ufeff") in column.parts for column, cell in filled):
                continue
            if any(_TOTAL.fullmatch(fold(cell)) for _, cell in filled if not is_number(cell)):
                continue
            if any(is_number(cell) for _, cell in filled):
                problem = "is not a date and time from 1990 to 2099. Correct it, or remove the row."
                raise stamp.column.fault(row, problem)
            if row < last_dated and not any(char.isdigit() for char in cells[stamp.column.index]):
                header = quote(" ".join(cell for _, cell in filled))
                raise stamp.column.fault(row, f"starts another table, {header}. Keep each in its own file.")
    if (stamp.wall_s == ABSENT).all():
        raise stamp.column.fault(0, "is not a date and time from 1990 to 2099. Correct it.")
