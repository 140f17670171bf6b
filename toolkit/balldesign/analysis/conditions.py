"""The paper's conditions (A2) to (A4), (A2') and (A3'), read off the signs of lambda', (lambda'/lambda)' and u'''."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from balldesign.analysis.line import Line, Signs, interval_text, point_inside
from balldesign.analysis.regularity import Regularity
from balldesign.analysis.verdicts import Finding, Verdict, named
from balldesign.evaluation.shape import Feature
from balldesign.evaluation.zeros import Zero


class Evidence(NamedTuple):
    """What is known about the sign of one feature."""

    feature: Feature
    signs: list[int]
    """From left to right."""
    point: Callable[[int], str]
    """A place at which the sign with this index holds."""
    chart: Signs | None
    """None where the signs are only those at sample points."""

    @classmethod
    def charted(cls, feature: Feature, chart: Signs) -> "Evidence":
        return cls(feature, chart.signs, lambda index: point_inside(chart, index), chart)

    @classmethod
    def sampled(cls, feature: Feature, line: Line) -> "Evidence":
        samples = line.samples(feature)
        return cls(feature, [sign for _, sign in samples], lambda index: format(samples[index][0], "f"), None)

    def witness(self, *patterns: Sequence[int]) -> str | None:
        """A sentence about places at which the signs follow one of the patterns, if there are any."""
        for pattern in patterns:
            order = sorted(
                enumerate(self.signs), key=lambda pair: abs(2 * pair[0] - len(self.signs)) * (len(pattern) == 1)
            )
            remaining = iter(order)  # a lone witness is taken from the middle
            found = [next((index for index, sign in remaining if sign == wanted), None) for wanted in pattern]
            if None not in found:
                parts = [
                    f"{'<=>'[s + 1]} 0 {'at' if s else 'around'} x = {self.point(i or 0)}"
                    for s, i in zip(pattern, found, strict=True)
                ]
                return f"{self.feature.value} {', '.join(parts)}"
        return None

    def turns(self) -> list[Zero]:
        """The cuts at which the sign changes."""
        pairs = zip(self.chart.cuts, itertools.pairwise(self.signs), strict=True) if self.chart else ()
        return [cut for cut, (before, after) in pairs if before != after]


class Examiner:
    def __init__(self, line: Line, regular: Regularity) -> None:
        self.line = line
        self.regular = regular

    def _obstacle(self, order: int, faults: tuple[str, ...], what: str, allowed: Sequence[Zero] = ()) -> Finding | None:
        """A place at which the derivative of that order, which the condition is about, does not exist."""
        if fault := next((fault for fault in self.regular.faults if fault.what in faults), None):
            return Finding(Verdict.REFUTED, f"{what} does not exist at x = {fault.place}, where lambda is {fault.what}")
        for kink in self.regular.kinks:
            if kink.differing is not None and kink.differing <= (0 if kink.place in allowed else order):
                return Finding(Verdict.REFUTED, f"{what} does not exist at the kink x = {named(kink.place)}")
        return None

    def _holding(
        self, evidence: Evidence, claim: str, order: int, allowed: Sequence[Zero] = (), c: Zero | None = None
    ) -> Finding:
        """The verdict where nothing speaks against the condition."""
        chart = evidence.chart
        rough = [k for k in self.regular.kinks if k.agreeing <= order and not (k.place in allowed and k.agreeing)]
        if self.regular.span is None or rough or not evidence.signs:
            return Finding(Verdict.UNDECIDED, "no witness against it was found, and a proof presupposes (A1)")
        if chart is None:
            ends = f"{evidence.point(0)} to {evidence.point(-1)}"
            return Finding(
                Verdict.SUPPORTED, f"only sampled: nothing against it at {len(evidence.signs)} points from {ends}"
            )
        verdict = Verdict.PROVED
        reason = f"{claim}; by {chart.method}"
        if chart.span != (None, None):
            proved = interval_text(self.line.domain, chart.span)
            verdict = Verdict.SUPPORTED
            reason = f"proved on {proved} only, since a tail resists: {reason}"
        return Finding(verdict, reason) if c is None else Finding.at(verdict, reason, c)

    def _stationary(self, evidence: Evidence, allowed: Sequence[Zero]) -> Finding | None:
        """A zero of lambda' other than those allowed."""
        kinks = {kink.place: kink for kink in self.regular.kinks}
        for cut in evidence.chart.cuts if evidence.chart else ():
            growths = kinks[cut].growths if cut in kinks else None
            if cut in allowed or (growths and all(g > 0 or g < 0 for g in growths)):
                continue
            if cut in kinks:
                return Finding(Verdict.UNDECIDED, f"lambda' may vanish at x = {named(cut)}")
            return Finding(Verdict.REFUTED, f"lambda' = 0 at x = {named(cut)}")
        return None

    def increasing(self, slope: Evidence, sign: int = 1) -> Finding:
        """(A2), or with sign = -1 its mirror image."""
        if witness := slope.witness([-sign], [0]):
            return Finding(Verdict.REFUTED, witness)
        found = self._obstacle(1, ("not finite", "not real"), "lambda'") or self._stationary(slope, ())
        return found or self._holding(slope, f"lambda' {'<=>'[sign + 1]} 0", 1)

    def unimodal(self, slope: Evidence) -> Finding:
        """(A2')"""
        if witness := slope.witness([1, -1, 1], [-1, 1], [0]):
            return Finding(Verdict.REFUTED, witness)
        turns = slope.turns()
        if (
            found := self._obstacle(1, ("not finite", "not real"), "lambda'", turns)
            if slope.chart or not self.regular.kinks
            else None
        ):
            return found
        if found := self._stationary(slope, turns):
            return found
        if turns:
            return self._holding(
                slope, f"lambda' > 0 below the mode c = {named(turns[0])} and < 0 above it", 1, turns, turns[0]
            )
        if slope.chart is None and len(set(slope.signs)) == 2:
            return self._holding(slope, "", 1)
        direction = 1 if slope.signs and slope.signs[0] > 0 else -1
        monotone = self.increasing(slope, direction)
        if monotone.verdict is Verdict.PROVED:
            return Finding(Verdict.REFUTED, f"there is no mode on {interval_text(self.line.domain)}: {monotone.reason}")
        return Finding(Verdict.UNDECIDED, "no mode was found, but there may be one farther out")

    def injective(self, third: Evidence) -> Finding:
        """(A3)"""
        if witness := third.witness([1, -1], [-1, 1], [0]):
            return Finding(Verdict.REFUTED, f"u'' is not injective: {witness}")
        return self._obstacle(2, ("zero", "not real"), "u''") or self._holding(third, "u''' never changes sign", 2)

    def one_turn(self, third: Evidence) -> Finding:
        """(A3')"""
        if witness := third.witness([1, -1, 1], [-1, 1, -1]):
            return Finding(Verdict.REFUTED, f"u'' turns more than once: {witness}")
        if witness := third.witness([0]):
            return Finding(Verdict.REFUTED, f"u'' is constant: {witness}")
        if found := self._obstacle(2, ("zero", "not real"), "u''"):
            return found
        if turns := third.turns():
            return self._holding(third, f"u''' changes sign only at c = {named(turns[0])}", 2, c=turns[0])
        return self._holding(third, "u''' never changes sign, so any c will do", 2)

    def log_concave(self, curvature: Evidence) -> Finding:
        """(A4)"""
        if witness := curvature.witness([1]):
            return Finding(Verdict.REFUTED, f"lambda'/lambda rises: {witness}")
        falling = []
        for kink in self.regular.kinks:
            if kink.growths and kink.growths[1] > kink.growths[0]:
                return Finding(Verdict.REFUTED, f"lambda'/lambda jumps up at the kink x = {named(kink.place)}")
            falling += [kink.place] if kink.growths and kink.growths[1] < kink.growths[0] else []
        claim = "(lambda'/lambda)' <= 0" + (", and lambda'/lambda jumps down at each kink" if falling else "")
        obstacle = self._obstacle(1, ("zero", "not finite", "not real"), "lambda'/lambda", falling)
        return obstacle or self._holding(curvature, claim, 1, falling)
