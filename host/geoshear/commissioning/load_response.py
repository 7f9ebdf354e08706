"""Proving that a load sensor answers a load. At rest, a dead or stuck one looks like one with no load."""

from collections.abc import Iterator
from contextlib import suppress

from geoshear import units
from geoshear.commissioning.doctor import LOADED_SHARE, Finding, judged
from geoshear.commissioning.guide import Guide
from geoshear.commissioning.sampler import Sampler
from geoshear.commissioning.trials import Trials
from geoshear.config.rig_file import kind_of
from geoshear.errors import RigError
from geoshear.procedures import bounds
from geoshear.remedies import Action, Message
from geoshear_fw import protocol

_PATIENCE_S = 30.0
_LASTS_S = 0.4
_BY_HAND_N = 200.0
_FELT_BY_HAND = 0.001  # of capacity
_SIGNAL, _FELT_SIGNAL = 0.05, 0.005  # of the regulator's full scale: three times an ordinary dead zone
_DEAD = "It is dead or stuck: check its cable, its excitation and its channel."
_BACKWARDS = "Swap its signal wires, set its `reverse`, or change the sign of its counts_at_capacity."


def refuse_held_load(sampler: Sampler) -> None:
    """A board that has been reset cannot tell what its regulator is given."""
    setup, status = sampler.setup, sampler.poll()
    if setup.rig.normal.controlled:
        name = setup.sensor("normal", "pressure")
        share = setup.carried(name, status.means[setup.slot(name)]) / setup.rig.sensors[name].capacity
        if status.regulator > 0 or (status.regulator < 0 and share > LOADED_SHARE):
            raise RigError(
                Message("A test's normal load is still held. Release it first: ", Action.RELEASE_LOAD, ".")
            )


def _finding(name: str, change: float, least: float, said: str, dead: str, backwards: str) -> Finding:
    verb = "answers" if change >= least else "does not answer" if change > -least else "reads backwards under"
    troubles = [(change <= -least, backwards), (change < least, dead)]
    return judged(
        f"answer-{name}",
        f'"{name}" {verb} {said}.',
        [(present, "fail", cause) for present, cause in troubles],
        change=change,
    )


def by_hand(guide: Guide, name: str) -> Finding:
    """The drive is no way to find out: against a block, a dead cell would let it break the frame."""
    sampler = guide.jogger.sampler
    rig, sensor = sampler.rig, sampler.rig.sensors[name]
    if sensor.role != "force":
        how = "press on it, as the normal load does"
    elif rig.kind == "pullout":
        how = "pull the clamp towards the box"
    else:
        how = "load it through the ram or the box, as shearing does"
    least = max(_FELT_BY_HAND * sensor.capacity, _BY_HAND_N / 10)
    effort = units.show(max(_BY_HAND_N, 2 * least), "force", guide.system, 1)
    guide.ask(
        f'Take out any specimen. The load cell "{name}" is tried by hand, and nothing moves. Confirm, count '
        f"to three, then {how}, with about {effort} for a second.",
        "lean",
    )
    with sampler.slowly():
        rest = float(rig.value(name, sampler.watch(1.0).means[:, sensor.slot].mean()))
        guide.operator.announce(f"Load the cell by hand now, within {_PATIENCE_S:.0f} s.")
        hand = {"sensor": name, "value": rest + max(_BY_HAND_N, 10 * least)}
        sampler.connection.perform("reference", hand)
        try:
            end_s, quiet_s, change = sampler.time_s + _PATIENCE_S, sampler.time_s, 0.0
            while sampler.time_s < end_s and sampler.time_s - quiet_s < _LASTS_S:
                sampler.advance()
                change = float(rig.value(name, guide.jogger.readings().counts[name])) - rest
                quiet_s = quiet_s if abs(change) >= least else sampler.time_s
        finally:
            sampler.connection.perform("reference", hand | {"value": None})
    change *= sampler.time_s < end_s or abs(change) < least  # not a stray reading at the very end
    dead = f"If you loaded it: {_DEAD[0].lower()}{_DEAD[1:]}"
    return _finding(name, change, least, "a load by hand", dead, f"Was it loaded the right way? {_BACKWARDS}")


def something_to_press_on(kind: str) -> str:
    if kind == "shear":
        return "Put a solid block under the loading plate."
    return "Fill the box with soil or a solid block, and close it over the air bag."


def by_regulator(guide: Guide) -> Finding:
    """A small signal, open loop, which is vented afterwards."""
    sampler = guide.jogger.sampler
    setup, rig = sampler.setup, sampler.rig
    name = setup.sensor("normal", "pressure")
    full = rig.normal.full_force_n or rig.normal.full_pressure_kpa or 0.0
    signal = min(_SIGNAL, setup.config()["normal_limit"] / 2 / bounds.RegulatorBounds.gain)
    load = units.show(signal * full, kind_of(rig.sensors[name].role), guide.system, 2)
    guide.ask(f"{something_to_press_on(rig.kind)} Then keep clear: about {load} comes on.", "empty")
    guide.operator.announce("A small normal load is coming on.")
    with sampler.slowly():
        trials, least = Trials(guide.jogger), _FELT_SIGNAL * full
        rest = trials.zero().level(name)
        watches = [setup.watch("capacity", 2 * least, {name: way}) for way in (1, -1)]
        vent = trials.hold(300.0, 1.0, normal=0, settle=1)
        try:
            steps = [trials.hold(_PATIENCE_S, signal=signal, watches=watches), trials.hold(0.3), vent]
            change = trials.run(steps).of(1).level(name) - rest
        except BaseException:
            with suppress(RigError):
                sampler.connection.line.ask(protocol.RELEASE)
            raise
    dead = f"{_DEAD} Or no load reaches it: check the air supply, the hoses and the DAC's power."
    return _finding(name, change, least, f"a signal for {load}", dead, _BACKWARDS)


def every_load_sensor(guide: Guide) -> Iterator[Finding]:
    setup = guide.jogger.sampler.setup
    refuse_held_load(guide.jogger.sampler)
    for name in setup.rig.named("force", "normal"):
        if not (setup.regulated and name in setup.rig.named("normal")) or setup.rig.sensors[name].members:
            yield from (by_hand(guide, part) for part in setup.rig.parts(name))
    if setup.regulated:
        yield by_regulator(guide)


def prove_force_cell(guide: Guide) -> None:
    """Before the drive is run against a block, where only that cell can stop it."""
    sampler = guide.jogger.sampler
    name = sampler.setup.sensor("force")
    now = guide.jogger.readings()
    load_n = sampler.setup.carried(name, now.counts[name])
    if name in now.saturated:
        raise RigError(f'"{name}" reads full scale. It is unplugged, or its gain is too high.')
    if abs(load_n) > LOADED_SHARE * sampler.rig.sensors[name].capacity:
        raise RigError(
            Message(
                f'"{name}" carries {units.show(load_n, "force", guide.system, 3)}. Back off with ',
                Action.JOG,
                ". If it carries no load, its zero is off: check its cable, and calibrate it.",
            )
        )
    for part in sampler.rig.parts(name):
        if (found := by_hand(guide, part)).status != "pass":
            raise RigError(f"{found.message} {found.cause}")
