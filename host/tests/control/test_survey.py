"""Frames with every flaw at once, before and after tuning. A third have each flaw at an end of its range.

The whole survey is marked slow, and takes about 100 minutes of one core.
Its figures are in the `--junitxml` report.
"""

import pytest

import workshop_loads
from workshop import try_out

SEEDS = {"shear": range(4000, 4200), "stepper": range(4000, 4100), "valve": range(4100, 4200)}
SEEDS |= dict.fromkeys(workshop_loads.KINDS, range(4000, 4040))


def survey(folder, kind, seeds, record_property):
    """Every frame is safe, and every miss is reported. Returns those that missed their accuracy."""
    attempt = workshop_loads.try_out if kind in workshop_loads.KINDS else try_out
    trials = {seed: attempt(folder / str(seed), kind, seed).trial for seed in seeds}
    for seed, trial in trials.items():
        record_property(f"seed {seed}", trial.safety | trial.accuracy)
    assert {seed: trial.unsafe for seed, trial in trials.items() if trial.unsafe} == {}
    assert {seed: trial.unreported for seed, trial in trials.items() if trial.unreported} == {}
    return {seed: trial.inaccurate for seed, trial in trials.items() if trial.inaccurate}


@pytest.mark.parametrize(
    ("kind", "seed"),
    [("shear", 4), *(pytest.param(kind, 3, marks=pytest.mark.slow) for kind in ("stepper", "valve"))],
)
def test_a_few(tmp_path, record_property, kind, seed):
    assert survey(tmp_path, kind, [seed], record_property) == {}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2004, 2006, 3000, 3002, 4006])
def test_awkward_valves_and_dips(tmp_path, record_property, seed):
    assert survey(tmp_path, "valve", [seed], record_property) == {}


@pytest.mark.slow
@pytest.mark.timeout(3 * 3600)
@pytest.mark.parametrize("kind", SEEDS)
def test_the_survey(tmp_path, record_property, kind):
    missed = survey(tmp_path, kind, SEEDS[kind], record_property)
    assert len(missed) <= 0.05 * len(SEEDS[kind]), missed


@pytest.mark.slow
@pytest.mark.parametrize("seed", [8, 11])
def test_a_light_load_from_a_stiff_screw_on_a_soft_specimen(tmp_path, record_property, seed):
    assert survey(tmp_path, "two-motor", [seed], record_property) == {}
