import shutil
from pathlib import Path

import pytest

from geoshear.store.runfile import RunFile
from geoshear.store.stages import StageInfo


@pytest.mark.parametrize("name", ["shear.sqlite", "cyclic.sqlite"])
def test_a_stage_is_stored_with_the_keys_of_format_1(name, tmp_path):
    with RunFile(Path(shutil.copy(Path(__file__).with_name("format-1") / name, tmp_path))) as file:
        infos = [stage["info"] for stage in file.stages()]
    assert infos
    assert [StageInfo.parse(info).stored() for info in infos] == infos
