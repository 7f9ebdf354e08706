"""The benchmark's own bookkeeping, on the emulator target, where a tick takes no time."""

import pytest

from geoshear.commissioning import benchmark
from geoshear.procedures import workload
from geoshear.procedures.board_setup import BoardSetup
from rigs import Lab


@pytest.mark.parametrize("dropped", [0, 3])
def test_missed_ticks_and_lost_samples_are_counted(tmp_path, dropped):
    with Lab(tmp_path) as lab:
        lab.setup = BoardSetup(lab.frame, lab.board, 2000)
        lab.start()
        pico, pin = lab.target.pico, lab.board.adc.pins["drdy"]
        handler = pico.on_edge[pin]

        class Deaf(benchmark.Surroundings):
            def fall_silent(self):
                pico.after(0.1, lambda: pico.on_edge.__setitem__(pin, None))
                pico.after(0.1 + dropped / 2000, lambda: pico.on_edge.__setitem__(pin, handler))

        steps = workload.shear_steps(lab.setup, 0, 5)
        timing = benchmark.measure(lab.connection.line, lab.setup, "shear", steps, Deaf())
    assert (timing.tick_hz, timing.missed_ticks, timing.lost_samples) == (2000, dropped, dropped)


def test_bench_refuses_to_time_cpython(cli, tmp_path):
    with Lab(tmp_path) as lab:
        status, _, err = cli("bench", "--port", lab.url)
    assert status == 2 and "says nothing of a chip's timing" in err
