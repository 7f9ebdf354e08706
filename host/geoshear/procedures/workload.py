"""The benchmark's workloads: the heaviest steps that a test can give the board."""

from typing import Any

from geoshear.procedures.board_setup import BoardSetup
from geoshear_fw import protocol
from geoshear_fw.link import fields

LOG_HZ = 500
_SHEAR_S = 1.8
_SEATING_S = 20.0  # at most
_PULSES = 3


def _step(kind: str, **given: Any) -> dict[str, Any]:
    return {"kind": fields.KINDS.index(kind)} | given


def logging_steps(setup: BoardSetup) -> list[dict[str, Any]]:
    """Nothing moves: every channel is sampled, checked and logged."""
    return [
        _step("hold", ticks=8),
        _step("hold", ticks=setup.ticks(_SHEAR_S), log_longest=setup.blocks(1 / LOG_HZ), peak=1),
    ]


def shear_steps(setup: BoardSetup, normal: float, rate_mm_min: float) -> list[dict[str, Any]]:
    """Both loops, the area correction and every end condition, and the peak."""
    step = _step(
        "rate",
        ticks=setup.ticks(_SHEAR_S),
        speed=setup.speed(rate_mm_min),
        follow=int(bool(setup.gauge)),
        area=1,
        peak=1,
        log_longest=setup.blocks(1 / LOG_HZ),
        steady_span=setup.span(setup.gauge, 12.7),
        steady_share=0.02,
        watches=[setup.watch("displacement", 5.0, {setup.gauge: 1})],
    )
    return [_step("hold", ticks=8) | setup.normal(normal), step | setup.normal(normal)]


def pulse_steps(setup: BoardSetup, normal: float, seat_n: float, peak_n: float) -> list[dict[str, Any]]:
    rig, force = setup.rig, setup.sensor("force")
    watches = [
        setup.watch("pullout", 7.6, dict.fromkeys(rig.named("rear"), 0.5)),
        setup.watch("capacity", 0.9 * rig.limits.force_n, {force: 1}),
        setup.watch("slip", 1.0, {setup.gauge: 1, **dict.fromkeys(rig.named("front"), -0.5)}),
    ]
    seat, pulse = setup.load(force, seat_n), setup.ticks(0.2)
    pulses = _step(
        "pulses",
        seat=seat,
        target=setup.load(force, peak_n),
        pulse=pulse,
        rest=protocol.BLOCK * setup.blocks(0.8) - pulse,
        last_cycle=_PULSES,
        watches=watches,
    )
    hold = _step("hold", ticks=8) | setup.normal(normal)
    seating = _step("force", ticks=setup.ticks(_SEATING_S), settle=1, target=seat, speed=setup.speed(30))
    return [hold, seating, pulses | setup.normal(normal)]
