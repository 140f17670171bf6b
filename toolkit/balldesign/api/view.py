"""What all public results share: each is a view of a plain record, and prints as that record's report."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from balldesign import limits
from balldesign.arguments import JsonObject
from balldesign.lock import exclusive
from balldesign.pickling import reduced
from balldesign.reports import latex, markdown
from balldesign.reports.blocks import Block, as_html, as_plain_text

Viewed = TypeVar("Viewed")


@dataclass(frozen=True, repr=False)
class View(Generic[Viewed]):
    _record: Viewed

    def to_json(self) -> JsonObject:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self)


@dataclass(frozen=True, repr=False, eq=False)
class Result(View[Viewed]):
    """A view that prints as a report, and shows as one in a notebook."""

    def _report(self, places: int | None = None) -> list[Block]:
        raise NotImplementedError

    def _whole_report(self, places: int | None) -> list[Block]:
        """With the rows that a screen is spared."""
        return self._report(places)

    @exclusive
    def to_latex(self, *, places: int | None = None, document: bool = False) -> str:
        """The report to paste into a paper that uses booktabs, or as a whole `document`.

        `places` asks for more decimal places than are usual.
        """
        body = latex.as_latex(self._whole_report(_read_places(places)))
        return latex.as_document(body) if document else body

    @exclusive
    def to_markdown(self, *, places: int | None = None) -> str:
        return markdown.as_markdown(self._whole_report(_read_places(places)))

    @exclusive
    def __repr__(self) -> str:
        return as_plain_text(self._report())

    @exclusive
    def _repr_html_(self) -> str | None:
        return as_html(self._report())


def _read_places(places: int | None) -> int | None:
    return None if places is None else limits.whole_number(places, "places", 1, limits.DIGITS)


def record_of(view: View[Viewed]) -> Viewed:
    """For the package's own use: the record behind a result."""
    return view._record


@exclusive
def report_of(result: Result[Viewed], places: int | None = None) -> list[Block]:
    return result._report(places)


def fields_shown(view: View[Viewed], *names: str) -> str:
    """A repr in the manner of a dataclass."""
    return f"{type(view).__name__}({', '.join(f'{name}={getattr(view, name)!r}' for name in names)})"
