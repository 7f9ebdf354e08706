"""Keys that a plan gives and that can have no effect in it.

They earn a caution and not a refusal, because every plan that an earlier release accepted must still open.
"""

from collections.abc import Iterator

from geoshear.analysis.check import Check
from geoshear.config.schema import Section, key_of
from geoshear.conformance.context import CheckContext
from geoshear.conformance.shear import drainage


def checks(at: CheckContext) -> Iterator[Check]:
    for key, reason in _unused(at):
        yield at.check("unused-key", "configuration", "warn", f"The plan's {key} has no effect, {reason}.")


def _given(section: Section | None, name: str, *attributes: str) -> Iterator[str]:
    return (f"{name}.{key_of(one)}" for one in attributes if section and section.given(one))


def _unused(at: CheckContext) -> Iterator[tuple[str, str]]:
    plan = at.plan
    stages = {"seating": plan.seating, "hydration": plan.hydration, "consolidation": plan.consolidation}
    for name, stage in stages.items():
        if stage and stage.until != "consolidated":
            for key in _given(stage, name, "max_time_s", "degree_percent"):
                yield key, 'without until = "consolidated"'
    yield from _steps(at)
    yield from _cyclic(at) if plan.cyclic else _shear(at)
    if not plan.has_soil:
        for key in _given(plan.atmosphere, "atmosphere", "temperature_degc"):
            yield key, "since a test without soil is held to the standard temperature"


def _steps(at: CheckContext) -> Iterator[tuple[str, str]]:
    plan = at.plan
    reloaded = plan.shear.passes > 1 and plan.shear.between_passes == "reset"
    taken = plan.steps_up_to(max(plan.test_stresses_kpa), 0.0 if reloaded else plan.first_stress_kpa)
    if left := [at.show(kpa, "stress") for kpa in plan.consolidation.steps_kpa if kpa not in taken]:
        yield (
            "consolidation.steps",
            f"at {', '.join(left)}: a step must lie between the first load and the test's",
        )
    if not taken:
        for key in _given(plan.consolidation, "consolidation", "step_time_s"):
            yield key, "since no load step is taken"


def _cyclic(at: CheckContext) -> Iterator[tuple[str, str]]:
    plan = at.plan
    for key in _given(plan.logging, "logging", "displacement_mm"):
        yield key, "since pulses are logged by the cycle"
    if not plan.waits_to_consolidate:
        for key in _given(plan.logging, "logging", "time_s", "spacing"):
            yield key, "without a [consolidation] section"
    if not at.rig.named("clamp"):
        for key in _given(plan.cyclic, "cyclic", "clamp_slip_mm"):
            yield key, "since the rig has no clamp gauge"
    if any(layer.shear_plane for layer in plan.layers):
        yield "layers.shear_plane", "since both faces of a pullout specimen carry shear"


def _shear(at: CheckContext) -> Iterator[tuple[str, str]]:
    plan, shear = at.plan, at.plan.shear
    if shear.passes == 1:
        for key in _given(shear, "shear", "between_passes"):
            yield key, "with one pass"
    if shear.rate_mm_min != "drained" and not drainage.applies(plan):
        for key in _given(shear, "shear", "displacement_at_peak_mm", "drainage_factor", "t50_s"):
            yield key, 'without rate = "drained"'
    if shear.control != "displacement":
        for key in (
            *_given(shear, "shear", "steady_tolerance_percent"),
            *_given(plan.analysis, "analysis", "post_peak"),
            *_given(plan.specification, "specification", "post_peak"),
        ):
            yield key, "since stress control gives no post-peak strength"
