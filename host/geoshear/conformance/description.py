"""Whether a plan describes its job, as every standard asks of a report."""

from collections.abc import Iterator

from geoshear.analysis.check import Check
from geoshear.conformance.context import CheckContext


def checks(at: CheckContext) -> Iterator[Check]:
    plan = at.plan
    for text in plan.project.departures:
        yield at.check("declared-departure", "departures", "fail", text)
    items: dict[str, object] = {
        "the layers": plan.layers,
        "the clamping or gripping": plan.gripping.clamping or plan.gripping.surface,
        "the interface's condition": plan.conditioning.interface,
    }
    if plan.hydration:
        items["the hydrating fluid"] = plan.hydration.fluid
    yield at.recorded("configuration", "configuration", items)
    products = [layer for layer in plan.layers if layer.geosynthetic]
    yield at.recorded(
        "materials",
        "materials",
        {
            f"each geosynthetic's {name}": "yes"
            if products and all(getattr(p, name) for p in products)
            else None
            for name in ("name", "lot", "direction")
        },
    )
    if plan.has_soil:
        soil = plan.soil
        grading = soil and (soil.gradation or soil.d85_mm)
        placement = soil and (soil.preparation or soil.target_dry_unit_weight_kn_m3)
        facts = {"classification": soil and soil.classification, "gradation": grading, "placement": placement}
        yield at.recorded("soil", "soil", {f"the soil's {name}": value for name, value in facts.items()})
