"""Verdicts for all values of the parameters at once.

Parameters that only shift or scale are removed first. One member that fails refutes a statement. A proof is exact where
critical.py or distributions.py applies; otherwise it runs the ordinary argument with each parameter as a ball, on ever
smaller parts of bounded ranges.
"""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import sympy as sp

from balldesign.analysis.attempts import Attempts
from balldesign.analysis.critical import critical_values, projection
from balldesign.analysis.member import NAMES, OPEN, Findings, examined, for_one, with_what_the_mean_shows
from balldesign.analysis.moves import Move, removed_parameters
from balldesign.analysis.symmetry import mirrors
from balldesign.analysis.verdicts import Finding, Verdict, exactly, weakest
from balldesign.errors import InputError
from balldesign.evaluation.zeros import Zero
from balldesign.model.assumptions import Assumptions, Range
from balldesign.model.domain import Domain
from balldesign.model.intensity import Intensity, reading_of
from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.predictor import X, substituted
from balldesign.symbolic.primitives import Between
from balldesign.symbolic.printing import typed

Member: TypeAlias = dict[sp.Symbol, sp.Expr]

_MOST_MEMBERS = 60
_MOST_PARTS = 256
_WIDEST_PART = sp.Rational(1, 4)
"""Of a range. Wider balls hardly ever carry a proof."""
_SECONDS_PER_PART = 5


def for_the_family(
    intensity: Intensity, domain: Domain | None, assumptions: Assumptions, attempts: Attempts
) -> Findings:
    family = _Family(intensity, domain, assumptions, attempts)
    if (move := attempts.attempt(family.move, 0.1)) is not None:
        return _after_the_move(intensity, domain, assumptions, attempts, move)
    family.examine(family.samples()[:1], 0.25)
    attempts.attempt(family.prove_exactly, 0.5)
    family.examine(family.samples(), 0.5)
    family.prove_by_the_mean()
    family.prove_on_balls()
    return {name: family.finding(name) for name in NAMES}


def _after_the_move(
    intensity: Intensity, domain: Domain | None, assumptions: Assumptions, attempts: Attempts, move: Move
) -> Findings:
    """Those of the member, or of the smaller family, that stands for all."""
    values = {parameter.name: value for parameter, value in move.values.items()}
    member = Intensity(intensity, values)
    others = Assumptions(tuple((name, bounds) for name, bounds in assumptions.ranges if name not in values))
    found = for_the_family(member, domain, others, attempts) if others.ranges else for_one(member, domain, attempts)
    label = ", ".join(f"{name} = {exactly(value)}" for name, value in values.items())
    verb = "shifts or scales" if len(values) == 1 else "shift or scale"
    scope = f"for all {assumptions}, as {' and '.join(values)} only {verb}"

    def moved(finding: Finding) -> Finding:
        if finding.verdict is Verdict.REFUTED:
            return Finding(finding.verdict, f"for {label}, {finding.reason}")
        c = None if finding.exact_c is None else sp.simplify(move.back.xreplace({X: finding.exact_c}))
        where = "" if c is None else f"the place is x = {typed(c)}; "
        digits = finding.c if c is not None and c.is_number else None
        return Finding(finding.verdict, f"{scope}: {where}for {label}, {finding.reason}", c, digits)

    return {name: moved(finding) for name, finding in found.items()}


class _Family:
    def __init__(
        self, intensity: Intensity, domain: Domain | None, assumptions: Assumptions, attempts: Attempts
    ) -> None:
        self.intensity = intensity
        self.domain = domain
        self.assumptions = assumptions
        self.attempts = attempts
        self.ranges = assumptions.by_symbol
        self.members: dict[tuple[sp.Expr, ...], Findings] = {}
        self.decided: Findings = {}

    def samples(self) -> list[Member]:
        """All parameters in the middle of their ranges, and then one after the other moved outward."""
        lists = [bounds.samples() for bounds in self.ranges.values()]
        places = sorted(
            itertools.product(*(range(len(values)) for values in lists)), key=lambda place: (sum(place), place)
        )
        return [
            dict(zip(self.ranges, map(list.__getitem__, lists, place), strict=True)) for place in places[:_MOST_MEMBERS]
        ]

    def examine(self, members: Sequence[Member], share: float) -> None:
        """Note each refutation, until nothing is left open or the share of the time is used."""
        attempts = Attempts(self.attempts.remaining * share)
        for values in members:
            if len(self.decided) < len(NAMES) and attempts.remaining > 0:
                self._member(values, Attempts(attempts.remaining / min(len(members), 3)))

    def _member(self, values: Member, attempts: Attempts) -> Findings:
        key = tuple(values.values())
        label = ", ".join(f"{name} = {exactly(value)}" for name, value in values.items())
        if key not in self.members:
            try:
                member = Intensity(self.intensity, {symbol.name: value for symbol, value in values.items()})
                self.members[key] = for_one(member, self.domain, attempts)
            except InputError as error:
                reason = f"there is no intensity: {str(error).splitlines()[0]}"
                is_certain = "not finite" in reason or "not real" in reason or "positive" in reason or "zero" in reason
                self.members[key] = dict.fromkeys(
                    NAMES, Finding(Verdict.REFUTED if is_certain else Verdict.UNDECIDED, reason)
                )
        for name, finding in self.members[key].items():
            if finding.verdict is Verdict.REFUTED:
                self.decided.setdefault(name, Finding(Verdict.REFUTED, f"for {label}, {finding.reason}"))
        return self.members[key]

    def _has_one_domain(self) -> bool:
        """A link's own values may depend on the parameters."""
        source = reading_of(self.intensity).source
        return self.domain is not None or source is None or not (source.link or source.where_positive)

    def move(self) -> Move | None:
        if not self._has_one_domain():
            return None
        return removed_parameters(self.intensity.formula, self.ranges, self.domain or Domain())

    def prove_by_the_mean(self) -> None:
        found = with_what_the_mean_shows(self.decided, self.intensity, self.domain, self.ranges)
        for name in found.keys() - self.decided.keys():
            self.decided[name] = Finding(Verdict.PROVED, f"for all {self.assumptions}: {found[name].reason}")
        self.attempts.attempt(self._prove_symmetry, 0.1)

    def prove_exactly(self) -> None:
        domain = self.domain or Domain()
        signed = {
            p: sp.Symbol(p.name, positive=True)
            for p, bounds in self.ranges.items()
            if bounds.low > 0 or (bounds.low == 0 and not bounds.has_low)
        }
        symbols = [signed.get(parameter, parameter) for parameter in self.ranges]
        ranges = dict(zip(symbols, self.ranges.values(), strict=True))
        found = projection(self.intensity.formula.xreplace(signed), ranges, domain) if self._has_one_domain() else None
        if found is None:
            return
        back = dict(zip(symbols, self.ranges, strict=True))
        for names, polynomials in (
            ([name for name in NAMES if name not in ("same", "symmetric", "either tail")], found.polynomials),
            (["same"], found.polynomials + found.of_the_same_c),
        ):
            cells = _representatives(critical_values(polynomials, ranges), ranges)
            members = [{back[symbol]: value for symbol, value in cell.items()} for cell in cells or ()]
            findings = [self._member(values, self.attempts) for values in members if set(names) - set(self.decided)]
            method = f"lambda'/lambda is rational in {found.variable}, and its roots keep their pattern"
            for name in names:
                if name not in self.decided and findings and weakest(each[name] for each in findings) is Verdict.PROVED:
                    formulas = [
                        place.xreplace(back) for place in found.places.get("A2'" if name == "same" else name, ())
                    ]
                    c = _formula_for(formulas, members, [each[name] for each in findings])
                    where = "" if c is None else f"the place is x = {typed(c)}; "  # "c" may name a parameter
                    self.decided[name] = Finding(Verdict.PROVED, f"for all {self.assumptions}: {where}{method}", c)
        self._prove_symmetry()

    def _prove_symmetry(self) -> None:
        """About the formula of the mode, or else about 0."""
        mode = self.decided.get("A2'", OPEN).exact_c or sp.S.Zero
        positive = self.decided.get("A1", OPEN).verdict is Verdict.PROVED
        if (
            "symmetric" not in self.decided
            and positive
            and self.domain is None
            and mirrors(self.intensity.formula, mode)
        ):
            self.decided["symmetric"] = Finding(
                Verdict.PROVED, f"for all {self.assumptions}: about x = {typed(mode)}, by exact algebra", mode
            )

    def prove_on_balls(self) -> None:
        """The closed ranges are halved until the ordinary argument goes through on every part."""
        open_names = {name for name in NAMES if name not in self.decided and name != "symmetric"}
        open_names = {
            name for name in open_names if any(m[name].verdict is Verdict.PROVED for m in self.members.values())
        }
        whole = {parameter: bounds[:2] for parameter, bounds in self.ranges.items()}
        if not self._has_one_domain() or not all(end.is_finite for ends in whole.values() for end in ends):
            return
        pending = [(whole, open_names)]
        parts = 0
        while pending and open_names:
            part, wanted = pending.pop()
            shares = {p: (high - low) / (whole[p][1] - whole[p][0]) for p, (low, high) in part.items()}
            widest = max(shares, key=shares.__getitem__)
            if shares[widest] <= _WIDEST_PART:
                wanted = (wanted & open_names) - self._proved_on(part)
                parts = parts + 1
            if wanted and (parts > _MOST_PARTS or shares[widest] * _MOST_PARTS < 1 or self.attempts.remaining <= 0):
                open_names -= wanted
            elif wanted:
                low, high = part[widest]
                pending += [
                    (part | {widest: half}, wanted) for half in ((low, (low + high) / 2), ((low + high) / 2, high))
                ]
        for name in open_names:
            reason = f"for all {self.assumptions}: by ball arithmetic, with the parameters as balls on {parts} parts"
            self.decided[name] = Finding(Verdict.PROVED, reason)

    @functools.cached_property
    def _factored(self) -> sp.Expr:
        """A parameter that occurs only once in a factor loses nothing by being a ball."""
        factors = sp.Mul.make_args(self.intensity.formula)
        return sp.Mul(
            *(
                min(f, sp.factor(f), key=lambda form: sum(map(form.count, self.ranges))) if is_modest(f) else f
                for f in factors
            )
        )

    def _proved_on(self, part: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]) -> set[str]:
        balls = {parameter: Between(*ends, index) for index, (parameter, ends) in enumerate(part.items())}
        attempts = Attempts(min(_SECONDS_PER_PART, self.attempts.remaining))
        found = examined(substituted(self._factored, balls), self.domain or Domain(), attempts)
        return {name for name, finding in found.items() if finding.verdict is Verdict.PROVED}

    def finding(self, name: str) -> Finding:
        if name in self.decided:
            return self.decided[name]
        holding = sum(member[name].verdict is Verdict.PROVED for member in self.members.values())
        return Finding(
            Verdict.UNDECIDED,
            f"it is proved for {holding} of the {len(self.members)} values tried, but not for all {self.assumptions}",
        )


def _representatives(
    critical: Mapping[sp.Symbol, list[Zero]] | None, ranges: Mapping[sp.Symbol, Range]
) -> list[Member] | None:
    """A member for each critical value, each end that belongs to a range, and each stretch between them."""
    if critical is None:
        return None
    lists = []
    for parameter, bounds in ranges.items():
        cuts = [zero.exact for zero in critical[parameter]]
        if not all(cut is not None and cut.is_Rational for cut in cuts):  # it could not be examined exactly
            return None
        between_cuts = [Range(*pair).samples()[0] for pair in itertools.pairwise([bounds.low, *cuts, bounds.high])]
        lists.append([*between_cuts, *cuts, *bounds.ends])
    members = [dict(zip(ranges, values, strict=True)) for values in itertools.product(*lists)]
    return members if len(members) <= _MOST_MEMBERS else None


def _formula_for(formulas: Sequence[sp.Expr], members: Sequence[Member], findings: Sequence[Finding]) -> sp.Expr | None:
    """The one that is the place found for each member. Roots do not meet between members, so it is the place for
    all."""

    def fits(formula: sp.Expr, values: Member, finding: Finding) -> bool:
        value = formula.xreplace(values).evalf(40)
        return finding.c is not None and value.is_Number and bool(abs(value - sp.Rational(str(finding.c))) < 1e-28)

    return next(
        (formula for formula in formulas if all(map(functools.partial(fits, formula), members, findings))), None
    )
