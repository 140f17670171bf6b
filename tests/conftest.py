import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run on every core

import gc

import pytest
from hypothesis import HealthCheck, settings

gc.set_threshold(100_000)  # as the command line does; SymPy's caches make each collection slow
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def command(capsys):
    """Run the command line in this process; returns the status, standard output and standard error."""
    from balldesign.cli.main import run

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
