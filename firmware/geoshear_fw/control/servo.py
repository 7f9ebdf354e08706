"""The loop that holds a load with a screw: from an error to where the motor should be.

Its gain suits the bare frame, which is stiffer than the frame with any specimen in it, so it is stable on all
of them. An integral follows consolidation and swelling. Errors are in steps of that frame's stretch.
"""

_CALM_S = 1.0
_INTEGRAL = 4  # times the loop's time constant
_CLOSING = 1.5  # times the integral's


class Servo:
    def __init__(self, delay_s: float, top_speed: float, play: int) -> None:
        self._time_s = 2.5 * delay_s
        self._top_speed, self._play = top_speed, play

    def begin(self, nut: int, forward: bool, error: float) -> None:
        self._nut = nut
        self._way = 1 if forward else -1  # the flank that the motor bears on
        self._ahead = self._drift = self._closing = (
            0.0  # `_ahead` of the nut is where the errors ask it to be
        )
        self.calm = self._last = error  # smoothed
        self._approaching = True

    def follow(self, error: float, seconds: float, band: float, noise: float, touching: bool) -> None:
        """Within `band` it does not turn round, so that noise cannot make it hunt through the play."""
        integral_s = _INTEGRAL * self._time_s
        self.calm += (error - self.calm) * min(seconds / _CALM_S, 1.0)
        self._closing += ((self._last - error) / seconds - self._closing) * min(seconds / self._time_s, 1.0)
        self._last = error
        way = self._way
        passed = self.calm * way < -band or error * way < -band - 5 * noise
        if passed and (error / self._time_s + self._drift) * way < 0:
            way = self._way = -way
            self._ahead = self._drift = 0.0
            self._approaching = True
        self._approaching = self._approaching and error * way > 0
        # On the way to a load, only what is not closing by itself counts: the rest would become overshoot.
        unclosed = error - _CLOSING * integral_s * self._closing if self._approaching else error
        drift = (self._drift + unclosed / self._time_s * seconds / integral_s) * way
        self._drift = max(min(drift, self._top_speed - error * way / self._time_s), 0.0) * way * touching
        speed = min((error / self._time_s + self._drift) * way, self._top_speed)
        ahead = max(self._ahead + speed * seconds, -5 * noise)
        steps = max(int(ahead), 0)
        self._ahead = ahead - steps
        self._nut += steps * way

    def goal(self, least: int, most: int) -> int:
        """For the motor, with the nut kept between these. Going back, it first takes up the play."""
        self._nut = min(max(self._nut, least), most)
        return self._nut if self._way > 0 else self._nut - self._play
