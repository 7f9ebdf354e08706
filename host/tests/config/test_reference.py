"""The manual's tables of keys are those of the schemas. A failure prints the table to paste in."""

from pathlib import Path

import pytest

from geoshear import units
from geoshear.config import description, holds, plan, rig_file
from geoshear.config.pullout import sections as pullout
from geoshear.config.shear import sections as shear
from geoshear.config.uncertainty import Tolerances
from geoshear.store.notes import Notes

DOCS = Path(__file__).parents[3] / "docs"
PAGES = {
    "operator/plan.md": [
        *(
            getattr(description, name)
            for name in ["Project", "Lab", "Layer", "Soil", "Gripping", "Conditioning", "Atmosphere"]
        ),
        *(shear.Specimen, holds.Hold, shear.Seating, shear.Hydration, holds.Consolidation),
        *(shear.Shear, holds.Logging, plan.Analysis, pullout.Cyclic, pullout.Sequence),
    ],
    "builder/rig.md": [
        rig_file.BoxSize,
        rig_file.Screw,
        rig_file.Drive,
        rig_file.NormalLoad,
        rig_file.Limits,
        rig_file.Sensor,
    ],
    "operator/reports.md": [Notes],
    "engineer/uncertainty.md": [Tolerances],
}


def values(field):
    if "anyOf" in field:
        return " or ".join(values(one) for one in field["anyOf"] if one.get("type") != "null")
    if "$ref" in field:
        return "section"
    if field["type"] == "array":
        return f"list of {values(field['items']) if 'type' in field['items'] else 'sections'}"
    words = field.get("enum") or field.get("words") or [field.get("const")] * ("const" in field)
    plain = {"string": "text", "boolean": "true or false", "integer": "whole number"}
    first = (
        [field["quantity"]] if "quantity" in field else [] if words else [plain.get(field["type"], "number")]
    )
    return ", ".join(first + [f"`{word}`" for word in words])


def default(field):
    value = field.get("default", "required")
    if isinstance(value, float) and "quantity" in field:
        return units.show_duration(value) if field["quantity"] == "time" else f"{value:g} {field['unit']}"
    return "" if value in (None, "", []) else str(value).lower()


def table(section):
    inherited = {field.alias for field in section.__base__.model_fields.values()}
    rows = [
        f"| `{key}` | {values(field)} | {default(field)} | {field['description']} |"
        for key, field in section.model_json_schema()["properties"].items()
        if key not in inherited
    ]
    return "\n".join(["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows])


@pytest.mark.parametrize("page", PAGES)
def test_the_manual_lists_every_key(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    stale = [table(section) for section in PAGES[page] if table(section) not in text]
    assert not stale, "\n\n".join(stale)
