from pathlib import Path

import pandas as pd
import pytest

import balldesign as bd
from tests.oracles import ROOT


@pytest.mark.long
def test_the_committed_numbers_are_current_and_only_the_known_errors_disagree(tmp_path):
    result = bd.reproduce_paper(tmp_path)
    for path in map(Path, result.files):
        assert path.stat().st_size and (ROOT / "figures" / path.name).exists()
        if path.suffix == ".csv":
            stale = f"{path.name} is stale; run `make generated`"
            pd.testing.assert_frame_equal(
                pd.read_csv(path), pd.read_csv(ROOT / "figures" / path.name), rtol=0, atol=2e-9, obj=stale
            )
    wrong = [claim for claim in result.claims if not claim.agrees]
    assert all(claim.explanation for claim in wrong)
    assert [round(float(claim.computed), 7) for claim in wrong] == [
        *(-0.1547005, -0.2909944),  # the limit for the other direction
        0.5703273,  # the exchanged weight
        0.25,  # the exponent
        *(0.9724847, 0.9792917, 0.9999982, 0.9999987),  # the seven points
    ]
