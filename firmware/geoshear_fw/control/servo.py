"""The loop that holds a load with a screw: from an error to where the motor should be.

A gain of 1 suits the bare frame, which is stiffer than the frame with any specimen in it. On the way to a
load the gain grows as far as the specimen proves soft. Near it, an integral follows consolidation and
swelling. Errors are in steps of the bare frame's stretch.
"""

_CALM_S = 1.0
_INTEGRAL = 4  # times the loop's time constant
_GENTLE = 2  # the load is approached this much more slowly than the gain could bring it
_BLIND_GAIN = 2.0  # at which even the bare frame does not overshoot
_MOST_GAIN = 40.0


class Servo:
    def __init__(self, delay_s: float, top_speed: float, play: int, doubt: int) -> None:
        """The play is at least `play`, and may be `doubt` more."""
        self._time_s = 2.5 * delay_s
        self._top_speed, self._play, self._doubt = top_speed, play, doubt
        self._way = self._slack = 0

    def begin(self, nut: int, forward: bool, error: float, guessed: bool) -> None:
        """With `guessed`, as after a reset, the motor may really bear on the other flank."""
        self._nut, self._unsure = nut, self._play * guessed
        self._gone = self._doubt  # since it last turned: it has no more play than that to cross again
        self._turn(1 if forward else -1)
        self._gain = 1.0
        self._closing = self._speed = 0.0
        self.calm = self._last = error  # smoothed

    def _turn(self, way: int) -> None:
        """`way` is the flank that the motor bears on."""
        if way != self._way:
            self._way, self._slack, self._gone = way, min(self._doubt, self._gone), 0
        self._ahead = self._drift = self._worst = 0.0  # `_ahead` of the nut is where the errors ask it to be

    def _watch(self, error: float, seconds: float, noise: float) -> None:
        share = min(seconds / self._time_s, 1.0)
        self.calm += (error - self.calm) * min(seconds / _CALM_S, 1.0)
        self._closing += ((self._last - error) * self._way / seconds - self._closing) * share
        self._last = error
        self._worst = max(self._worst, self.calm * self._way)
        if self.calm * self._way < 0.8 * self._worst - noise:  # the load answers, so the play is taken up
            self._slack = 0

    def follow(
        self, error: float, seconds: float, band: float, far: float, noise: float, touching: bool
    ) -> None:
        """Within `band` it does not turn round, so that noise cannot make it hunt through the play."""
        self._watch(error, seconds, noise)
        time_s, short = self._time_s, error * self._way
        passed = self.calm * self._way < -band or short < -band - 5 * noise
        if passed:
            # The integral falls with the gain, or a low gain would leave it running for long.
            keep = 1 - seconds / time_s / 2
            self._gain, self._drift = max(self._gain * keep, 1.0), self._drift * keep
        # While the specimen is still moving away, to wait is enough.
        if passed and short / time_s + 2 * self._drift < 0:
            self._turn(-self._way)
            self._nut += self._unsure  # play that may be taken up already is crossed with care
            self._slack += self._unsure
            self._unsure = 0
            short = -short
        gain = self._gain
        if self._slack > 0 or not touching:  # nothing can be learned until the ram bears on the specimen
            gain = _BLIND_GAIN
        elif short > far:
            shown = self._speed / self._closing / _GENTLE if self._closing > 0 else _MOST_GAIN
            self._gain = gain = max(min(gain * (1 + seconds / 4 / time_s), shown, _MOST_GAIN), 1.0)
        # On the way, only an error that is not closing by itself counts: the rest would become overshoot.
        if self._slack <= 0 and touching:
            unclosed = min(short, far) - (2 * _INTEGRAL * time_s * self._closing if short > far else 0.0)
            self._drift += gain * unclosed / time_s * seconds / (_INTEGRAL * time_s)
            self._drift = max(min(self._drift, self._top_speed - gain * short / time_s), 0.0)
        speed = min(gain * short / time_s + self._drift, self._top_speed)
        self._speed += (speed - self._drift - self._speed) * min(seconds / time_s, 1.0)
        ahead = max(self._ahead + speed * seconds, -5 * gain * noise)
        steps = max(int(ahead), 0)
        self._ahead = ahead - steps
        self._slack -= steps if touching and self._slack > 0 else 0
        self._nut += steps * self._way
        self._gone = min(self._gone + steps, self._doubt)
        self._unsure = max(self._unsure - steps, 0)

    def goal(self, least: int, most: int) -> int:
        """For the motor, with the nut kept between these. Going back, it first takes up the play."""
        self._nut = min(max(self._nut, least), most + self._play * (self._way < 0))
        return self._nut if self._way > 0 else self._nut - self._play
