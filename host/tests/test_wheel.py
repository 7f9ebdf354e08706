"""The wheel carries all that an installation outside the checkout needs."""

import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_firmware_boards_templates_the_console_and_the_manual(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {name.partition("/")[0] for name in names if ".dist-info" not in name} == {
        "geoshear",
        "geoshear_fw",
    }
    assert names >= {
        "geoshear/bundled/firmware/main.py",
        "geoshear/bundled/boards/pico-hx711/board.toml",
        "geoshear/bundled/README.md",
        "geoshear/bundled/docs/operator/console.md",
        "geoshear/bundled/docs/images/console.png",
        "geoshear/templates/rigs/shear.toml",
        "geoshear/console/static/index.html",
        "geoshear_fw/drivers/ads131m0x.py",
    }
