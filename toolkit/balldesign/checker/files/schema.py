"""What becomes of each key of a file. One that no check has settled is named in the output, whatever it is."""

import json
from collections.abc import Callable, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple, cast

from balldesign.checker.files.fields import Fields
from balldesign.checker.formula.intervals import Undefined
from balldesign.errors import InputError


class FalseClaim(NamedTuple):
    field: str
    reason: str

    def __str__(self) -> str:
        return f'"{self.field}" {self.reason}'


class Standing(StrEnum):
    """Of a key that is not simply proved, in the output's words."""

    BOUND = "Proved as bounds, which are NOT PROVED to be the best"
    HINT = "NOT CHECKED, as hints that the proof needs no trust in"
    NUMERICAL = "NOT CHECKED, since they are numerical"
    LABEL = "NOT CHECKED, as words and labels"
    UNUSED = "NOT CHECKED, as unknown or without a proof here"


_KEYS = {
    Standing.BOUND: """
        digits certificate.efficiency_lower_bound certificate.proved_lower_bound certificate.enclosures
        certificate.worst_efficiency_bounds certificate.ranges optimum_certificate.efficiency_lower_bound
        optimum_certificate.proved_lower_bound
    """,
    Standing.HINT: """
        certificate.dual certificate.duals certificate.directions certificate.witness certificate.optima
        least_favourable_weights
    """,
    Standing.NUMERICAL: """
        mean_efficiency worst_efficiency worst_beta efficiencies local_design robust_design finer_rule prior.rule
        prior.quantities beta singular value certificate.efficiency_lower_bound
    """,
    Standing.LABEL: """
        format certificate.reason optimum_certificate.reason region.names typed.where_positive seed maximin targets
    """,
}
_OBJECTS = ("certificate", "optimum_certificate", "prior", "region", "typed")
_LISTS = ("orbits", "span_orbits", "points")
"""Those whose own keys are accounted for one by one. A key of a list's entries is written as orbits.eta."""


class Ledger:
    """The account of one file."""

    def __init__(self, record: Fields) -> None:
        self._keys = list(dict.fromkeys(_keys_of(record)))
        self._settled: set[str] = set()
        self.false_claims: list[FalseClaim] = []

    def settle(self, *keys: str) -> None:
        """They are proved, or are part of the problem as it is printed."""
        self._settled.update(keys)

    def reject(self, key: str, reason: str) -> None:
        self.settle(key)
        self.false_claims.append(FalseClaim(key.removeprefix("certificate.").removeprefix("orbits."), reason))

    def require(self, key: str, holds: Callable[[], object], reason: str) -> None:
        """A key that is absent claims nothing."""
        if not any(each == key or each.startswith(f"{key}.") for each in self._keys):
            return
        try:
            self.settle(key) if holds() else self.reject(key, reason)
        except InputError as error:
            self.reject(key, f"cannot be read: {error}")
        except Undefined:
            self.reject(key, "could not be evaluated")

    def unproved(self) -> dict[Standing, list[str]]:
        found: dict[Standing, list[str]] = {standing: [] for standing in Standing}
        for key in self._keys:
            standings = [standing for standing, keys in _KEYS.items() if key in keys.split()]
            if key not in self._settled:
                found[next((each for each in standings if each is not Standing.BOUND), Standing.UNUSED)].append(key)
            elif Standing.BOUND in standings:
                found[Standing.BOUND].append(key)
        return {standing: keys for standing, keys in found.items() if keys}

    def lines(self) -> list[str]:
        return [f"{standing}: {', '.join(map(json.dumps, keys))}." for standing, keys in self.unproved().items()]


def _keys_of(record: Fields) -> Iterator[str]:
    """A dot within a key is doubled, so that it cannot pass for a key of an inner object."""
    for key, value in record.items():
        entries = [value] if key in _OBJECTS else value if key in _LISTS and isinstance(value, list) else []
        if entries and all(isinstance(entry, Mapping) for entry in entries):
            yield from (f"{key}.{inner}" for entry in cast(list[Fields], entries) for inner in entry)
        else:
            yield str(key).replace(".", "..")
