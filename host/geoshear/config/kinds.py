"""The kinds of rig and of test, and which procedure is which."""

from typing import Literal

RigKind = Literal["shear", "pullout"]
Kind = Literal["shear", "pullout"]  # of a test. Each layer looks up its own part for a test by it
Procedure = Literal["D5321-A", "D5321-B", "D6243-A", "D6243-B", "D6243-C", "D7499"]

KINDS: dict[Procedure, Kind] = {
    "D5321-A": "shear",
    "D5321-B": "shear",
    "D6243-A": "shear",
    "D6243-B": "shear",
    "D6243-C": "shear",
    "D7499": "pullout",
}
RUNS_ON: dict[Kind, RigKind] = {"shear": "shear", "pullout": "pullout"}
