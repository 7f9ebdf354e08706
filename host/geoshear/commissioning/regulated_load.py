"""Applying a normal load with the rig's own regulator or stepper, against a reference in the box."""

from contextlib import suppress

from geoshear import units
from geoshear.commissioning.load_response import refuse_held_load
from geoshear.commissioning.sampler import Sampler
from geoshear.config.rig_file import kind_of
from geoshear.errors import InputError, RigError
from geoshear.link.replies import BoardState
from geoshear.link.stopping import release_load
from geoshear.running import zeroing
from geoshear_fw import protocol
from geoshear_fw.link import fields


class RegulatedLoad:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._used = False
        self._zero = 0

    def apply(self, load: float) -> None:
        """`load` is what the sensor is to read. The regulator is then left at that setting, open loop."""
        sampler, setup = self._sampler, self._sampler.setup
        rig, line = setup.rig, sampler.connection.line
        if not rig.normal.controlled:
            means = "jack" if rig.normal.kind == "jack" else "weights"
            raise InputError(f"This rig has no regulator. Apply the load with its {means}.")
        name = setup.sensor("normal", "pressure")
        sensor = rig.sensors[name]
        most = rig.limits.normal_force_n or rig.limits.normal_pressure_kpa or sensor.capacity
        if not 0 <= load <= most:
            raise InputError(f"Ask for a load from 0 to {units.show(most, kind_of(sensor.role))}.")
        if not self._used:
            refuse_held_load(sampler)
            self._zero = zeroing.free_counts(setup, name)
            if rig.normal.drive:  # it must tell the first touch from the cell's own offset
                self._zero = round(sampler.watch(1.0).means[:, sensor.slot].mean())
        zeros = [0] * protocol.CHANNELS
        zeros[sensor.slot] = self._zero
        sampler.restart(zeros=zeros)
        step = {"kind": fields.KINDS.index("hold"), "settle": 1}
        line.ask(protocol.STEP, run="", index=0, step=step | setup.normal(load + rig.normal.plate_weight_n))
        self._used = True
        line.ask(protocol.START, run="")
        try:
            while sampler.advance().state is BoardState.RUNNING:
                pass
        finally:
            line.ask(protocol.STOP)
            sampler.restart(discard=True)  # the step's records are of no use

    def release(self) -> None:
        """Vents only a load that `apply` put on."""
        if self._used:
            with suppress(RigError):
                release_load(self._sampler.connection)
