"""Which columns of a prior's table are the coefficients, under the names that samplers give them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from balldesign.errors import InputError, quoted, warn
from balldesign.tables.cells import is_meant_as_a_number
from balldesign.tables.columns import are_shares
from balldesign.tables.headings import is_intercept, is_run_number, key

_WEIGHTS = {
    *("weight", "weights", "w", "wt", "prob", "probability", "prior", "priorweight", "priorprobability"),
    *("share", "proportion", "count", "counts", "freq", "frequency"),
}
_MODELS = {"model", "link", "intensity"}
_BOOKKEEPING = re.compile(
    r"|unnamed\d*|chains?|draws?|iter(ation)?s?|samples?|sim(ulation)?|scenario(no|nr|id|name)?|name|label|notes?|comments?"
)
_NUISANCE = re.compile(
    r"\w+__|lp|lprior|deviance|sigma2?|phi|shape|dispersion|log_?lik.*|(sd|cor|r)_.*__?.*"
    r"|reciprocal_dispersion|mean_PPD|log[-._]posterior|sigma[_.\[].+|\w+_log__|b\[.* .*\]"
    r"|y[_.]?(rep|pred|new|hat|sim)([\W\d].*)?",
    re.IGNORECASE,
)
"""What samplers write beside the coefficients: diagnostics, dispersions, group effects and generated quantities."""
_DOUBTFUL = re.compile(
    r"tau|theta|size|scale|prec(ision)?|alpha|kappa|nu|aux|disp|sd|zi|hu|inv_?phi|[elic][dc]_?\d\d|.+\[[\d, ]+\]",
    re.IGNORECASE,
)
"""Usually those too, but a factor could have such a name."""
_OF_OTHER_PARAMETERS = re.compile(r"b_(sigma|shape|phi|zi|hu)_.+")
_NUMBERED = re.compile(r"(?:betas?|β|b|coefs?)(\d{1,6})")
_OWN_INTERCEPTS = ("alpha", "α", "a", "alpha0")
_ARVIZ = re.compile(r"\(\s*['\"](?P<group>\w+)['\"]\s*,\s*['\"](?P<name>.+?)['\"]\s*(?:,.*)?\)")


class Choice(NamedTuple):
    """Of columns, by their places."""

    coefficients: list[int]
    labels: tuple[str, ...]
    """Empty where the coefficients are in order."""
    weight: int | None
    model: int | None
    notes: tuple[str, ...] = ()

    @property
    def doubtful(self) -> tuple[str, ...]:
        """The labels that are coefficients only if a factor has that name."""
        return tuple(filter(_DOUBTFUL.fullmatch, self.labels))


def _plain(heading: str) -> str:
    """Without ArviZ's group. What is not from the posterior counts as a diagnostic."""
    if (match := _ARVIZ.fullmatch(heading)) is not None:
        return match["name"] if match["group"] == "posterior" else f"{key(match['name'])}__"
    return "intercept" if re.fullmatch(r"X\.Intercept\.", heading) else heading


def _number(heading: str) -> int | None:
    match = _NUMBERED.fullmatch(key(heading))
    return None if match is None else int(match[1])


def names_coefficients(header: Sequence[str]) -> bool:
    return any(is_intercept(each.removeprefix("b_")) or _number(each) is not None for each in map(_plain, header))


def chosen_columns(headings: Sequence[str], columns: Sequence[Sequence[str]]) -> Choice:
    """`columns` are the cells below each heading, or the first of them."""
    header = list(map(_plain, headings))
    weight, model = (_only(header, names, what) for names, what in ((_WEIGHTS, "weights"), (_MODELS, "models")))
    others = [
        j
        for j, heading in enumerate(header)
        if j not in (weight, model) and not (_BOOKKEEPING.fullmatch(key(heading)) or is_run_number(heading))
    ]
    if any(_number(header[j]) for j in others) or any(
        re.fullmatch(r"\w+\[0\]", header[j]) and _number(header[j]) == 0 for j in others
    ):
        chosen, notes = _numbered_columns(header, others)
        _look_at_the_rest([j for j in others if j not in chosen], header, columns, weight)
        return Choice(chosen, (), weight, model, notes)
    is_prefixed = any(key(header[j]) == "bintercept" for j in others)
    chosen = [
        j
        for j in others
        if (header[j].startswith("b_") if is_prefixed else not _NUISANCE.fullmatch(header[j]))
        and not _OF_OTHER_PARAMETERS.fullmatch(header[j])
        and (any(map(is_meant_as_a_number, columns[j])) or not any(columns[j]) or is_intercept(header[j]))
    ]
    _look_at_the_rest([j for j in others if j not in chosen], header, columns, weight)
    labels = [header[j].removeprefix("b_") if is_prefixed else header[j] for j in chosen]
    is_from_r = "X.Intercept." in headings
    return Choice(chosen, tuple(_as_a_term(label, labels, is_prefixed, is_from_r) for label in labels), weight, model)


def _numbered_columns(header: Sequence[str], others: list[int]) -> tuple[list[int], tuple[str, ...]]:
    """The intercept has the number 0 or a name; or else it is the first of those that are numbered from 1."""
    numbered = sorted((n, j) for j in others if (n := _number(header[j])) is not None)
    chosen = [j for _, j in numbered]
    first = numbered[0][0]
    named = [j for j in others if j not in chosen and is_intercept(header[j])]
    is_an_index = header[chosen[0]].endswith("]")
    if (
        first > 1
        or [n - first for n, _ in numbered] != list(range(len(numbered)))
        or len(named) > (first or is_an_index)
    ):
        listed = ", ".join(quoted(header[j]) for j in [*named, *chosen][:12])
        raise InputError(f"the columns {listed} are not numbered from 0 or from 1, without a gap or a repeat")
    if named or not first:
        return [*named, *chosen], ()
    own = [j for j in others if key(header[j]) in _OWN_INTERCEPTS][:1]
    which = quoted(header[own[0]]) if own else f"the first, {quoted(header[chosen[0]])},"
    return [*own, *chosen], (f"The coefficients are numbered from 1, and {which} is taken for the intercept.",)


def _as_a_term(label: str, labels: Sequence[str], is_from_brms: bool, is_from_r: bool) -> str:
    """brms writes I(a^2) as IaE2 and a*b within it as aMUb. R writes I.a.2., and a.b for a:b."""
    if is_from_brms and ":" in label:
        return ":".join(_as_a_term(part, labels, True, False) for part in label.split(":"))
    power = re.fullmatch(r"I(.+)E(\d)" if is_from_brms else r"I\.(.+)\.(\d)\.", label)
    if power is not None and power[1] in labels:
        return f"I({power[1]}^{power[2]})"
    product = re.fullmatch(r"I(.+)MU(.+)", label) if is_from_brms else None
    if product is not None and {product[1], product[2]} <= set(labels):
        return f"{product[1]}:{product[2]}"
    for dot in (match.start() for match in re.finditer(r"\.", label) if is_from_r):
        if label[:dot] in labels and label[dot + 1 :] in labels:
            return f"{label[:dot]}:{_as_a_term(label[dot + 1 :], labels, False, True)}"
    return label


def _only(header: Sequence[str], names: set[str], what: str) -> int | None:
    found = [j for j, heading in enumerate(header) if key(heading) in names]
    if len(found) > 1:
        raise InputError(f"both {quoted(header[found[0]])} and {quoted(header[found[1]])} could be the {what}")
    return next(iter(found), None)


def _look_at_the_rest(
    rest: list[int], header: Sequence[str], columns: Sequence[Sequence[str]], weight: int | None
) -> None:
    for j in rest:
        if weight is None and len(columns[j]) > 1 and are_shares(columns[j]):
            raise InputError(f"the column {quoted(header[j])} sums to 1; if it holds the weights, name it weight")
    if unused := [quoted(header[j]) for j in rest if any(columns[j]) and not header[j].endswith("__")]:
        warn(f"the prior's column(s) {', '.join(unused[:12])} are not taken for coefficients, weights or models")
