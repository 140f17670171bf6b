"""N runs, and what they are worth."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from balldesign.designs.record import DesignRecord
from balldesign.designs.settings import Setting
from balldesign.precision import rounded
from balldesign.rating.record import RatingRecord
from balldesign.tables.listing import Listing

PLACES = 12
"""Of a setting, relative to its factor's range."""


@dataclass(frozen=True, eq=False)
class SheetRecord:
    seed: int
    settings: tuple[Setting, ...]
    """In the order in which they are to be run."""
    rating: RatingRecord
    """Of the settings as written, with any runs kept."""
    kept: Listing | None
    decimals: tuple[int, ...] | None

    @property
    def optimum(self) -> DesignRecord:
        return self.rating.optimum

    def predictors(self, first: int | None = None) -> list[Decimal]:
        """Of all runs, or of the `first` ones."""
        problem = self.optimum.problem
        places = PLACES + self.optimum.hidden_places
        settings = self.settings[:first]
        values = {setting: problem.predictor(tuple(map(Fraction, setting))) for setting in set(settings)}
        return [rounded(values[setting], places) for setting in settings]
