"""Warnings about a table's column of weights that may hold something else."""

import contextlib
from fractions import Fraction

from flint import arb

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.typed import TypedCurve
from balldesign.errors import quoted, warn
from balldesign.lock import exclusive
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.problem import Problem
from balldesign.precision import working_precision
from balldesign.tables.headings import is_group_size, is_number_tested, key
from balldesign.tables.listing import Listing, are_shares_or_counts

_MAY_BE_RESPONSES = ("count", "counts", "freq", "frequency", "weight", "weights", "wt", "mass")
_TAIL = 12
"""A predictor at which a binary response is all but certain."""


def advise_on_the_weights(listing: Listing, problem: Problem, trials: int) -> None:
    heading = listing.weight_heading
    if trials > 1 and (is_group_size(heading) or is_number_tested(heading)) and "rep" not in key(heading):
        warn(
            f"the trials may be given twice: the column {quoted(heading)} counts them, and --trials multiplies that by "
            f"{trials}; leave out --trials, or give --weights none"
        )
    if heading and not listing.is_weight_stated and (doubt := _doubt(listing, problem)):
        warn(
            f"the column {quoted(heading)} is taken for the weights, though {doubt}. If it is a response, give "
            f"--weights none; if not, --weights {heading} confirms it"
        )


def _doubt(listing: Listing, problem: Problem) -> str:
    heading = key(listing.weight_heading)
    if not are_shares_or_counts(listing.weights):
        return "it holds no shares or counts"
    are_counts = all(weight.denominator == 1 for weight in listing.weights)
    if heading not in _MAY_BE_RESPONSES or not are_counts or len(set(listing.weights)) == 1:
        return ""
    if len(set(zip(listing.points, listing.weights, strict=True))) > len(set(listing.points)):
        return "it differs between rows that have the same settings"
    if heading.startswith(("count", "freq")) and not all(map(_is_binary, problem.prior.intensities)):
        return "this model's response may be a count"
    return ""


@exclusive
def _is_binary(intensity: Intensity) -> bool:
    """Such a response tells little in either tail."""
    if (source := reading_of(intensity).source) is None:
        return False
    with contextlib.suppress(Undefined), working_precision(512):
        low, middle, high = (TypedCurve(source.term(), Fraction(eta), Fraction(0)) for eta in (-_TAIL, 0, _TAIL))
        level = middle.log_q(arb(0)) - 1
        return bool(low.enclose(arb(0), arb(0)).high < level and high.enclose(arb(0), arb(0)).high < level)
    return False
