import os
from pathlib import Path

import pytest
from hypothesis import settings

from geoshear.cli import main

os.environ["GEOSHEAR_NOTIFY"] = ""  # no test may send a notice to the addresses of whoever runs it
pytest.register_assert_rewrite("on_chip")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("GEOSHEAR_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set GEOSHEAR_REFERENCE_DATA to the folder of public reference data")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Run the command in this process: returns its exit status, standard output and standard error."""

    def call(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return exit_.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def record_property(record_property):
    """Figures go into the --junitxml report. As text, since numpy's cannot pass between workers."""
    return lambda name, value: record_property(name, str(value))
