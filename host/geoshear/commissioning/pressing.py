"""Applying a normal load with the rig's own regulator, against a reference that stands in the box."""

from contextlib import suppress

from geoshear import units
from geoshear.commissioning.doctor import LOADED_SHARE
from geoshear.commissioning.sampler import Sampler
from geoshear.config.rig import kind_of
from geoshear.errors import InputError, RigError
from geoshear_fw import fields, protocol


class Press:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._used = False

    def apply(self, load: float) -> None:
        """`load` is what the sensor is to read. The regulator is then left at that setting, open loop."""
        sampler, setup = self._sampler, self._sampler.setup
        rig, line = setup.frame.rig, sampler.connection.line
        if not setup.regulated:
            raise InputError("This rig has no regulator. Apply the load with its weights.")
        name = setup.sensor("normal", "pressure")
        sensor = rig.sensors[name]
        most = rig.limits.normal_force_n or rig.limits.normal_pressure_kpa or sensor.capacity
        if not 0 <= load <= most:
            raise InputError(f"Ask for a load from 0 to {units.show(most, kind_of(sensor.role))}.")
        status = sampler.poll()
        loaded = setup.carried(name, status["means"][sensor.slot]) > LOADED_SHARE * sensor.capacity
        # A board that has been reset cannot tell what its regulator is given.
        if not self._used and (status["regulator"] > 0 or (status["regulator"] < 0 and loaded)):
            raise RigError("A test's normal load is still held. Vent it first: `geoshear stop --release`.")
        zeros = [0] * protocol.CHANNELS
        zeros[sensor.slot] = round(setup.frame.counts(name, 0.0))
        sampler.restart(zeros=zeros)
        step = {"kind": fields.KINDS.index("hold"), "settle": 1}
        line.ask(protocol.STEP, run="", index=0, step=step | setup.normal(load + rig.normal.plate_weight_n))
        self._used = True
        line.ask(protocol.START, run="")
        try:
            while sampler.advance()["state"] == "running":
                pass
        finally:
            line.ask(protocol.STOP)
            sampler.restart(discard=True)  # the step's records are of no use

    def release(self) -> None:
        """Vents only a load that `apply` put on."""
        if self._used:
            with suppress(RigError):
                self._sampler.connection.line.ask(protocol.RELEASE)
