"""The list of deliberate faults must follow the code. `make stress` applies them."""

import pytest

from benchmarks.mutations import mutated, mutations
from tests.oracles import ROOT


@pytest.mark.parametrize("mutation", mutations(), ids=str)
def test_a_fault_still_has_its_place_and_its_tests(mutation):
    compile(mutated(mutation), mutation.file, "exec")
    assert all((ROOT / "tests/checker" / name).exists() for name in mutation.tests.split())
