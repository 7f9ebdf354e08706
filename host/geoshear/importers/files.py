"""The one reader of tables: CSV, TSV, text and workbooks, as people and machines save them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoshear.errors import InputError
from geoshear.importers.cells import listed
from geoshear.importers.layout import Layout, find_layout
from geoshear.importers.limits import check_limit
from geoshear.importers.rows import TableRows, read_rows
from geoshear.importers.source import Sheet, read_bytes, text_sheet
from geoshear.importers.table import Column, ImportedTable, ReadOptions
from geoshear.importers.transposed import channel_sheets, turned_sheet
from geoshear.importers.workbook import is_workbook, workbook_sheets


def _table(sheet: Sheet, layout: Layout, body: TableRows, options: ReadOptions) -> ImportedTable:
    grid = np.frombuffer(body.numbers).reshape(-1, len(body.numeric))
    if not len(grid):
        raise InputError(f"{sheet.origin}: has no row of readings. Check that it is the right file.")
    columns, noun = [], "column" if sheet.place == "line" else "channel"
    for index, heading in enumerate(layout.headings):
        numbers = grid[:, body.numeric.index(index)] if index in body.numeric else None
        unread = body.words.get(index, {})
        if numbers is None or unread or not np.isnan(numbers).all():
            texts = body.texts.get(index)
            columns.append(
                Column(index + 1, heading.name, heading.unit, heading.label, numbers, texts, unread, noun)
            )
    lines = np.frombuffer(body.lines, np.int64) + sheet.shift
    table = ImportedTable(
        sheet.origin, columns, lines, body.blocks, options, [], sheet.name, sheet.place, sheet.form
    )
    mark = "point" if layout.mark == "." else "comma"
    repeats = f"; the headings come again {body.repeats} time(s)" * bool(body.repeats)
    table.note(f"{sheet.form}, decimal {mark}; {len(grid)} rows from {table.line(0)}{repeats}")
    if table.emulated:
        table.note("its rows are marked as emulated")
    if body.skipped:
        table.note(f"passed over as text: {sheet.place} {listed([n + sheet.shift for n in body.skipped])}")
    return table


def _tables_on(sheet: Sheet, options: ReadOptions) -> Iterator[ImportedTable]:
    """Each stretch of a sheet that has headings of its own."""
    found: list[tuple[Layout, TableRows]] = []
    first = 0
    while layout := find_layout(sheet, options.decimal, first):
        found.append((layout, body := read_rows(sheet, layout)))
        check_limit(sheet.origin, len(found), "tables")
        if not body.followed:
            break
        first = body.lines[-1]
    for number, (layout, body) in enumerate(found, 1):
        name = f"{sheet.name} table {number}".strip()
        part = replace(sheet, origin=f"{sheet.origin}, table {number}", name=name)
        yield _table(part if len(found) > 1 else sheet, layout, body, options)


def tables_in(data: bytes, origin: str, options: ReadOptions) -> list[ImportedTable]:
    """Every table of a text file or of a workbook's visible sheets; or those that `options.sheet` names."""
    if is_workbook(data):
        sheets = workbook_sheets(data, origin)
    else:
        text = text_sheet(data, origin, options.encoding)
        sheets = channel_sheets(text) or [text]
    check_limit(origin, len(sheets), "tables")
    wanted = (options.sheet or "").strip().casefold()
    whole = [sheet for sheet in sheets if wanted and sheet.name.casefold() == wanted]
    holding = [sheet for sheet in sheets if wanted.startswith(f"{sheet.name.casefold()} table ")]
    upright = (
        sheet if sheet.place != "line" else turned_sheet(sheet) for sheet in whole or holding or sheets
    )
    tables = [table for sheet in upright for table in _tables_on(sheet, options)]
    if not tables:
        raise InputError(
            f"{origin}: has no table of numbers near its top. It needs two columns or more, with units in "
            "the headings and not in the cells."
        )
    if whole or not wanted or not tables[0].sheet:
        return tables
    if chosen := [table for table in tables if table.sheet.casefold() == wanted]:
        return chosen
    raise InputError(f'{origin}: has no sheet "{options.sheet}". It has {_names(tables)}.')


def _names(tables: list[ImportedTable]) -> str:
    return listed([f'"{table.sheet}"' for table in tables])


def read_table(
    path: Path,
    options: ReadOptions | None = None,
    suits: Callable[[ImportedTable], bool] = lambda table: True,
) -> ImportedTable:
    """The file's one table, or the only one that `suits`."""
    tables = tables_in(read_bytes(path), str(path), options or ReadOptions())
    found = tables if len(tables) == 1 else list(filter(suits, tables)) or tables
    if len(found) > 1:
        raise InputError(f"{path}: has the tables {_names(found)}. Choose one with --sheet NAME.")
    return found[0]
