"""The efficiency of a design against the optimum, and how it came about."""

import functools
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.record import DesignRecord
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.rating.efficiencies import Efficiencies, efficiencies_of
from balldesign.rating.further import FurtherRun, further_on_the_surface, further_run
from balldesign.rating.inference import Inference, effects_of
from balldesign.rating.variances import Variances, standard_errors
from balldesign.tables.listing import Listing, support_of_listing

SHEET_DIGITS = 20
"""The decimal places of a run sheet's efficiency and log det."""
_USUAL = Inference()


@dataclass(frozen=True, eq=False)
class RatingRecord:
    listing: Listing
    optimum: DesignRecord
    value: Decimal
    """The efficiency: the ratio of the sample sizes with which the optimum and this design are equally good."""
    log_det: Decimal | None
    """None for a singular design."""
    whitened: tuple[tuple[float, ...], ...]
    """For the paper's problem, the information in coordinates in which the optimum's is the identity."""
    notes: tuple[str, ...]
    certificate: CertificateRecord | None = None
    criterion_value: Decimal | None = None
    """None if the targets cannot be estimated."""
    variances: Variances = ()
    inference: Inference = _USUAL
    unchecked: tuple[str, ...] = ()
    """The keys of our own JSON that were neither proved nor compared."""

    @property
    def observations(self) -> Fraction:
        """In all. Weights that are not whole numbers are shares of one run."""
        counts = [weight.numerator for weight in self.listing.weights if weight.denominator == 1]
        return Fraction(self.inference.trials * (sum(counts) if len(counts) == len(self.listing.weights) else 1))

    @property
    def standard_errors(self) -> dict[str, Decimal]:
        """By the name of the coefficient or the text of the target."""
        if not self.variances:
            return {}
        labels = self.optimum.problem.labels()
        targets = self.optimum.problem.goal.targets
        labels += [f"target {target}" if target in labels else target for target in targets]
        errors = standard_errors(self.variances, self.observations / self.inference.dispersion)
        return dict(zip(labels, errors, strict=True))

    @property
    def power(self) -> dict[str, float]:
        """By the same names."""
        if not (errors := self.standard_errors):
            return {}
        pairs = zip(errors.items(), effects_of(self.optimum.problem), strict=True)
        return {name: self.inference.power_for(effect, Fraction(error)) for (name, error), effect in pairs}

    @functools.cached_property
    def efficiencies(self) -> Efficiencies:
        """Against each scenario's own optimum."""
        prior = self.optimum.problem.prior
        if self.criterion_value is None or len(prior) == 1:
            return Efficiencies(
                float(self.value), float(self.value), prior.betas[0], np.full(len(prior), float(self.value))
            )
        return efficiencies_of(self.optimum.problem, support_of_listing(self.listing))

    @functools.cached_property
    @exclusive
    def further_run(self) -> FurtherRun:
        if self.whitened:
            return further_on_the_surface(self.optimum, self.listing, np.array(self.whitened))
        return further_run(self.optimum, support_of_listing(self.listing))


def worst_value(problem: Problem) -> str:
    """Of a design that cannot estimate the targets."""
    return "0" if problem.prior.is_maximin else problem.goal.criterion.worst_value
