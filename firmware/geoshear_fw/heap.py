"""Keeping the heap free, and in one piece."""

import sys

PACKING_BYTES = 8192  # collecting this often, while modules load, packs what stays at the bottom of the heap


def unload(name: str) -> None:
    """Give a module's heap back."""
    package = sys.modules["geoshear_fw"]
    sys.modules.pop("geoshear_fw." + name, None)
    if hasattr(package, name):
        delattr(package, name)
