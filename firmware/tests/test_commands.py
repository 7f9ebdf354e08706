"""The board against a host that sends anything at all, on the emulator target."""

import json
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geoshear.errors import RigError
from geoshear_fw import protocol
from geoshear_fw.link import fields
from rigs import Lab

seeded = settings(
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
KIND = {name: index for index, name in enumerate(fields.KINDS)}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


@pytest.fixture(autouse=True)
def at_rest(lab):
    lab.ask(protocol.STOP)


def send_raw(lab, data):
    lab.connection.line._port.write(data)


def test_stray_bytes_move_nothing_and_end_nothing(lab):
    stray = [
        b"AT\r\nAT+GCAP\r\n~\x00\x78\xf0~",
        b"\r\x03\x03\r\x01\x04\r\x02",
        b"import machine\rmachine.reset()\r",
    ]
    stray.append(random.Random(1).randbytes(20_000))
    for steps, state in (((), "idle"), ([("prompt", {}), ("rate", {"speed": 50.0})], "prompt")):
        lab.start(*steps)
        boot, before = lab.status()["boot"], lab.bench.motor.pulses()
        for data in stray:
            send_raw(lab, data)
            lab.status()
        assert (lab.status()["state"], lab.status()["boot"]) == (state, boot)
        assert lab.bench.motor.pulses() == before


def test_a_repeated_command_acts_once(lab):
    lab.start()
    step = json.dumps({"run": "", "index": 0, "step": {"kind": KIND["prompt"]}}).encode()
    replies = []
    lab.target.replies.append(lambda code, reply: replies.append(code))
    send_raw(
        lab, protocol.encode(1, protocol.STEP, step) + 3 * protocol.encode(2, protocol.START, b'{"run": ""}')
    )
    lab.status()
    lab.target.replies.clear()
    assert protocol.REFUSED not in replies
    with pytest.raises(RigError, match="nothing to start"):
        lab.ask(protocol.START)


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        ({"kind": KIND["rate"], "speed": 400.0}, "speed is beyond"),
        ({"kind": KIND["force"], "target": 4_400_000}, "force is beyond"),
        ({"kind": KIND["hold"], "normal": 6_000_000}, "normal load is beyond"),
        ({"kind": KIND["prompt"], "ticks": 5}, "only the operator"),
        ({"kind": KIND["hold"], "escape": 0}, "only forwards"),
        ({"kind": KIND["pulses"], "pulse": 400, "rest": 1600}, "fast tick"),
        ({"kind": 99}, "kind must be"),
        ({"sped": 1}, "unknown field"),
        ({"watches": [[1, 0, 10, 1]]}, "channel must be"),
    ],
)
def test_a_step_beyond_the_limits_is_refused(lab, step, reason):
    lab.start()
    with pytest.raises(RigError, match=reason):
        lab.ask(protocol.STEP, index=0, step=step)


def test_flashed_ceilings_bind_every_host(tmp_path):
    with Lab(tmp_path / "a") as lab:
        ceilings = lab.setup.ceilings()
    with Lab(tmp_path / "b", ceilings=ceilings) as lab:
        lab.start()
        for name, factor in (("force_high", 1.2), ("travel", 2), ("speed", 2)):
            with pytest.raises(RigError, match=f"ceiling: {name}"):
                lab.start(config={name: round(lab.setup.config()[name] * factor)})


def test_an_endless_step_stops_at_the_travel_limit(tmp_path):
    with Lab(tmp_path, changes={"limits.travel": "10 mm", "sensors.horizontal": None}) as lab:
        lab.start(("rate", {"speed": lab.setup.speed(50)}))
        status, _ = lab.finish()
        assert protocol.FAULTS[status["fault"][0]] == "travel"
        assert 10 < lab.model.position_mm < 11.1


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=5,
)
keys = st.sampled_from(["index", "step", "config", "gains", "stored", "first", "count", "speed", "zeros"])


@seeded
@given(st.lists(st.tuples(st.integers(5, 15), st.dictionaries(keys, values, max_size=4)), max_size=8))
def test_nonsense_is_refused_and_breaks_nothing(lab, commands):
    lab.ask(protocol.STOP)
    lab.start()
    for code, given_ in commands:
        try:
            lab.ask(code, **given_)
        except RigError as error:
            assert "refused" in str(error)
    assert lab.status()["fault"][0] == 0


steps = st.one_of(
    st.tuples(st.just("hold"), st.fixed_dictionaries({"ticks": st.integers(1, 60)})),
    st.tuples(st.just("prompt"), st.just({})),
    st.tuples(st.just("zero"), st.just({"ticks": 12, "zero": 1})),
    st.tuples(
        st.just("rate"), st.fixed_dictionaries({"ticks": st.integers(1, 30), "speed": st.floats(-40, 40)})
    ),
)


@settings(seeded, max_examples=25)
@given(
    st.lists(steps, min_size=1, max_size=6),
    st.lists(st.sampled_from(["pause", "go", "next", "wait"]), max_size=6),
)
def test_any_list_runs_in_order_and_waits_at_each_prompt(lab, planned, actions):
    lab.ask(protocol.STOP)
    before = lab.bench.motor.pulses()
    lab.start(*planned, drive=0)
    confirmed = set()
    for action in [*actions, "go", *["next"] * (2 * len(planned) + 2)]:
        status = lab.status()
        assert all(
            i in confirmed for i, (kind, _) in enumerate(planned[: status["step"]]) if kind == "prompt"
        )
        if action == "next" and status["state"] == "prompt":
            confirmed.add(status["step"])
            lab.ask(protocol.NEXT, index=status["step"])
        elif action in ("pause", "go") and status["state"] != "complete":
            try:
                lab.ask(protocol.PAUSE, paused=action == "pause")
            except RigError as error:
                assert "no test is running" in str(error)
    status, rows = lab.finish()
    marks = [(row[2], row[4]) for row in rows.tolist() if row[1] == protocol.EVENT and row[4] < 2]
    assert status["state"] == "complete"
    assert marks == [(index, event) for index in range(len(planned)) for event in (0, 1)]
    assert lab.status()["sample"][protocol.DRIVE] == lab.bench.motor.pulses() - before


def test_nonsense_reads_are_refused(lab):
    lab.start(("prompt", {}))
    lab.status()
    for stored, first in ((0, 500), (500, 0), (-1, 0), ("0", 0)):
        with pytest.raises(RigError, match="refused"):
            lab.ask(protocol.READ, stored=stored, first=first, count=1)
    assert lab.status()["tail"] == 0
