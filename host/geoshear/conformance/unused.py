"""Keys that a plan gives and that can have no effect in it.

They earn a caution and not a refusal, because every plan that an earlier release accepted must still open.
"""

from collections.abc import Iterable, Iterator

from geoshear.analysis.check import Check
from geoshear.config.schema import Section, key_of
from geoshear.conformance.context import CheckContext


def checks(at: CheckContext, own: Iterable[tuple[str, str]]) -> Iterator[Check]:
    """`own` are those of the plan's kind of test, each with its reason."""
    for key, reason in _unused(at, own):
        yield at.check("unused-key", "configuration", "warn", f"The plan's {key} has no effect, {reason}.")


def given_keys(section: Section | None, name: str, *attributes: str) -> Iterator[str]:
    return (f"{name}.{key_of(one)}" for one in attributes if section and section.given(one))


def _unused(at: CheckContext, own: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    plan = at.plan
    stages = {"seating": plan.seating, "hydration": plan.hydration, "consolidation": plan.consolidation}
    for name, stage in stages.items():
        if stage and stage.until != "consolidated":
            for key in given_keys(stage, name, "max_time_s", "degree_percent"):
                yield key, 'without until = "consolidated"'
    yield from _steps(at)
    yield from own
    if not plan.has_soil:
        for key in given_keys(plan.atmosphere, "atmosphere", "temperature_degc"):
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
        for key in given_keys(plan.consolidation, "consolidation", "step_time_s"):
            yield key, "since no load step is taken"
