"""What programs written against the first release reach through the public API."""

import shutil
from pathlib import Path

import geoshear

RELEASED = """GeoshearError InputError RigError new_job check_plan run_series resume_series stop_rig Operator
Prompt Reading Outcome open_rig Jogger SensorCalibrator calibrate_friction add_notes analyze consolidation
calibration_fit Judgement ReadOptions Box write_report export run_demo"""


def test_each_name_is_still_public():
    assert set(RELEASED.split()) <= set(geoshear.__all__)
    assert all(callable(getattr(geoshear, name)) for name in geoshear.__all__)


def test_a_result_still_leads_to_its_rig_file(tmp_path):
    stored = shutil.copy(Path(__file__).parent / "store" / "format-1" / "shear.sqlite", tmp_path)
    (run,) = geoshear.analyze(stored).runs
    assert run.frame.rig.box.width_mm == 305
