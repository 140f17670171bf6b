"""Typeset titles and labels. What a user typed is never read as mathematics."""

import re
from collections.abc import Sequence

from matplotlib.mathtext import MathTextParser

from balldesign.model.intensity import Intensity
from balldesign.reports.blocks import Symbols
from balldesign.reports.problem import model_lines

SENSITIVITY = r"sensitivity $\psi$"
_LONGEST_FORMULA = 60
"""In characters as typed. A longer one would not fit a column."""
_LEFT_SIDES = {"mean": r"\mu(x)", "variance": r"V(\mu)"}


def label(text: str) -> str:
    """Symbols are typeset if matplotlib can do that."""
    if isinstance(text, Symbols):
        latex = re.sub(r"^([^{]*)\\frac", r"\1\\dfrac", text.latex)
        try:
            MathTextParser("path").parse(f"${latex}$")
        except ValueError:
            pass
        else:
            return f"${latex}$"
    return text.replace("$", r"\$")


def title(head: Sequence[str], intensities: Sequence[Intensity]) -> str:
    """A line that says what is drawn, and one with the model."""
    if len(intensities) > 1:
        return ", ".join([*head, f"{len(intensities)} models"])
    (name, given), *others = model_lines(intensities[0])
    parts = [_equation(name, given)]
    parts += [_equation(name, text) for name, text in others if name == "variance" and text != "mu*(1-mu)"]
    return ", ".join(head) + "\n" + ",  ".join(parts)


def _equation(name: str, text: str) -> str:
    left = label(Symbols(name, _LEFT_SIDES[name]) if name in _LEFT_SIDES else name)
    right = label(text if len(text) <= _LONGEST_FORMULA else text[: _LONGEST_FORMULA - 12] + "...")
    return f"{left} {'$=$' if left.startswith('$') else ''} {right}"
