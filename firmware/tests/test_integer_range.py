"""No value in viper code leaves 31 bits. CPython would not notice, and the chip would be silently wrong."""

import ast

import pytest

from geoshear.emulator.virtual import loader
from geoshear_fw import protocol
from rigs import Lab, sequences, short
from workshop_frames import tuned_ram

BEYOND = []


def checked(value, place):
    if type(value) is int and not -(2**30) <= value < 2**30:
        BEYOND.append((place, value))
    return value


class CheckArithmetic(ast.NodeTransformer):
    def __init__(self, name):
        self.name, self.inside = name, False

    def visit_FunctionDef(self, node):
        self.inside = any("viper" in ast.unparse(decorator) for decorator in node.decorator_list)
        self.generic_visit(node)
        self.inside = False
        return node

    def wrap(self, value, node):
        return ast.Call(
            ast.Name("checked", ast.Load()), [value, ast.Constant(f"{self.name}:{node.lineno}")], []
        )

    def visit_BinOp(self, node):
        self.generic_visit(node)
        return (
            self.wrap(node, node)
            if self.inside and not isinstance(node.op, ast.BitAnd | ast.RShift)
            else node
        )

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        result = ast.parse(ast.unparse(node.target), mode="eval").body
        return [node, ast.Expr(self.wrap(result, node))] if self.inside else node


@pytest.fixture(autouse=True)
def instrumented(monkeypatch):
    def compiled(path):
        tree = CheckArithmetic(path.name).visit(ast.parse(path.read_text(encoding="utf-8")))
        return compile(ast.unparse(ast.fix_missing_locations(tree)), str(path), "exec")

    monkeypatch.setattr(loader, "_compiled", compiled)
    monkeypatch.setattr("builtins.checked", checked, raising=False)
    BEYOND.clear()
    yield
    assert BEYOND[:5] == []


WRAPPING = {"tick": protocol.WRAP - 500, "record": protocol.WRAP - 5}
# Sensors that use the ADC's whole range, and equal boxes.
WIDE = {"sensors.shear.counts_at_capacity": -8_300_000, "sensors.normal.counts_at_capacity": 8_300_000}
WIDE |= {"box.lower_length": None, "drive.steps_per_mm": 100_000}


def run(lab):
    lab.connection.presets = WRAPPING
    assert "is complete" in lab.run().message


@pytest.mark.parametrize(("rig", "changes", "hold"), [("shear", WIDE, "stress"), ("low-cost", {}, "force")])
def test_full_load_and_full_travel_at_the_top_rate(tmp_path, rig, changes, hold):
    plan = short(
        "490 kPa", "88 mm", rate="50 mm/min", hold=hold, stop_at_steady_state=True, steady_tolerance="0.01 %"
    )
    with Lab(tmp_path, rig=rig, plan=plan, changes=changes, uptime_s=2**30 / 1e6 - 20) as lab:
        run(lab)


@pytest.mark.slow
def test_a_second_stepper_at_its_top_speed_under_a_round_box(tmp_path):
    changes = {"box": {"diameter": "60 mm"}, "normal.drive.max_speed": "180 mm/min"}
    plan = short("12000 kPa", "22 mm", rate="10 mm/min", hold="stress")
    with Lab(
        tmp_path, rig="two-motor", plan=plan, changes=changes, model={"ram.stiffness": "5 kN/mm"}
    ) as lab:
        run(tuned_ram(lab))


def test_stress_control_near_the_limit(tmp_path):
    plan = short("490 kPa", "20 mm", control="stress-rate", stress_rate="300 kPa/min", rate="50 mm/min")
    with Lab(tmp_path, plan=plan, changes=WIDE) as lab:
        run(lab)


@pytest.mark.slow
@pytest.mark.parametrize("rig", ["pullout", "pullout-valve"])
def test_the_largest_pulses_on_the_softest_specimen(tmp_path, rig):
    plan, changes = sequences((130, 3.6, 180, 8)), {"sensors.force.counts_at_capacity": 8_300_000}
    with Lab(tmp_path, "d7499", rig, plan, changes, specimen={"stiffness_kpa_m": 1.5e5}) as lab:
        run(lab)


@pytest.mark.parametrize("value", [1e9, -1e9])
@pytest.mark.parametrize("sensor", ["shear", "normal", "horizontal", "vertical"])
def test_a_sensor_that_jumps_to_a_rail(tmp_path, sensor, value):
    with Lab(tmp_path, changes=WIDE) as lab:
        step = {
            "speed": lab.setup.speed(50),
            "ticks": 100,
            "follow": 1,
            "area": 3,
            "steady_span": 99_999,
            "peak": 1,
        }
        lab.start(("hold", {"ticks": 8}), ("rate", step | lab.setup.normal(1000)))
        lab.at_travel(0.1, lambda: lab.bench.force_sensor(sensor, value))
        assert lab.finish()[0]["state"] == ("complete" if sensor == "vertical" else "fault")


def test_the_check_itself_sees_an_overflow():
    source = "class A:\n @micropython.viper\n def f(x):\n  x += x\n  return x * 4"
    tree = ast.fix_missing_locations(CheckArithmetic("a").visit(ast.parse(source)))
    scope = {"micropython": type("M", (), {"viper": staticmethod})}
    exec(ast.unparse(tree), scope)
    scope["A"].f(2**29)
    assert BEYOND == [("a:4", 2**30), ("a:5", 2**32)]
    BEYOND.clear()
