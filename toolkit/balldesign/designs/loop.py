"""The one loop: a solver proposes a design, the checker proves what it can, and the solver goes on from its witness."""

import contextlib
from collections.abc import Generator
from typing import Protocol, TypeVar

from balldesign.budget import OutOfTime, within
from balldesign.checker.formula.intervals import Undefined
from balldesign.designs.record import DesignRecord
from balldesign.errors import NoAnswerError

DEFAULT_TIMEOUT = 120.0


class Proposal(Protocol):
    """A design before the checker. Its solver reads the witnesses from it when it is asked for the next one."""

    def prove(self) -> None:
        """If it is interrupted, the proposal stays as it was."""

    @property
    def is_an_answer(self) -> bool:
        """Whether it is good enough to be given, as far as it is proved now."""

    @property
    def is_proved(self) -> bool:
        """Whether its efficiency is, so that nothing found later can cast doubt on it."""

    def record(self) -> DesignRecord: ...


Proposed = TypeVar("Proposed", bound=Proposal)


def best_proposal(proposals: Generator[Proposed, None, None], timeout: float) -> Proposed:
    """The last one once the solver has no more or the time is up, or else the last that was proved.

    Call it below an `exclusive` function.
    """
    kept: list[Proposed] = []

    def propose_and_prove() -> None:
        for proposal in proposals:
            kept[:] = [*(earlier for earlier in kept if earlier.is_proved), proposal]
            proposal.prove()

    failure = NoAnswerError("no design passed the equivalence theorem within the solver's budget")
    try:
        with contextlib.closing(proposals):
            within(timeout, propose_and_prove)
    except OutOfTime:
        failure = NoAnswerError(f"no design was found and checked within {timeout:g} seconds; see --timeout")
    except Undefined:
        failure = NoAnswerError("the design could not be evaluated in ball arithmetic")
    except NoAnswerError as error:
        failure = error
    for proposal in reversed(kept):
        if proposal.is_an_answer:
            return proposal
    raise failure
