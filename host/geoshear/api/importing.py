"""Other laboratories' tables as they are read, so that a person can check each column and its unit."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from geoshear.analysis.pullout.stiffness import Embedment
from geoshear.errors import InputError
from geoshear.importers.files import tables_in
from geoshear.importers.pullout import tables as cyclic
from geoshear.importers.shear import ags, specimens
from geoshear.importers.shear.specimens import Box
from geoshear.importers.shear.tables import of_shearing, read_specimens
from geoshear.importers.source import read_bytes
from geoshear.importers.table import ImportedTable, ReadOptions


def tables_as_read(
    paths: Sequence[Path], reading: ReadOptions, box: Box
) -> tuple[list[ImportedTable], Sequence[str]]:
    """Each table with the roles that were `taken`, as far as the reading got; and the roles that there are.

    Nothing is raised: `analyze` says what is wrong. An AGS file has no such table.
    """
    tables: list[ImportedTable] = []
    for path in paths:
        with suppress(InputError):
            if not ags.is_ags(data := read_bytes(path)):
                tables += tables_in(data, str(path), reading)
    if pulsed := list(filter(cyclic.is_cyclic, tables)):
        with suppress(InputError):
            size = Embedment(box.width_mm or 1.0, box.length_mm or 1.0)  # no column's role depends on it
            cyclic.read_record(pulsed[0], size, next(iter(box.normal_kpa), None))
        return tables, cyclic.ROLES
    with suppress(InputError):
        for table in of_shearing(tables, box, []):
            with suppress(InputError):
                read_specimens([table], box)
    return tables, specimens.ROLES
