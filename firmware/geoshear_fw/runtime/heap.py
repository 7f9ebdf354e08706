"""Keeping the heap free, and in one piece."""

import sys

PACKING_BYTES = 8192  # collecting this often, while modules load, packs what stays at the bottom of the heap


def unload(name: str) -> None:
    """Give a module's heap back."""
    package, _, member = name.rpartition(".")
    if sys.modules.pop(name, None) and hasattr(sys.modules[package], member):
        delattr(sys.modules[package], member)


def drop_constructors(*parts: object) -> None:
    """For parts that are made only once."""
    for part in parts:
        del type(part).__init__
