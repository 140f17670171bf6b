"""Numbers and lists of numbers, read exactly and written without loss."""

import numbers
import re
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import cast

from flint import fmpz

from balldesign import limits
from balldesign.errors import InputError, quoted
from balldesign.precision import scaled_decimal

MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑﹣－", "-"))
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_WRAPPED = re.compile(r"(?:np\.array|array|c)?\s*[\[({](.*)[\])}]", re.DOTALL)
_NOT_FINITE = {"nan", "na", "inf", "infinity", "oo", "∞", "zoo", "snan"}


def is_decimal(text: str) -> bool:
    return _DECIMAL.fullmatch(text) is not None


def read_decimal(text: str, name: str) -> Decimal:
    """A decimal number such as `-1.5e-3`."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        if text.lower().lstrip("+-") in _NOT_FINITE:
            raise InputError(f"{name} must be finite, not {quoted(text)}")
        raise InputError(f"{name}: {quoted(text)} is not a number; write a decimal such as 0.1, or a fraction like 1/3")
    exponent = (match[1] or "0").lstrip("+-0") or "0"
    if len(text) > limits.NUMBER_DIGITS or len(exponent) > 9 or int(exponent) > limits.NUMBER_DIGITS:
        raise _too_long(name)
    return Decimal(text)


def _too_long(name: str) -> InputError:
    return InputError(f"{name}: a number's length and its exponent are limited to {limits.NUMBER_DIGITS:,}")


def read_number(value: object, name: str) -> Fraction:
    """An exact number. A float means the decimal that it prints as.

    >>> read_number(0.1, "beta"), read_number("−1/3", "beta")
    (Fraction(1, 10), Fraction(-1, 3))
    """
    if isinstance(value, bool):
        raise InputError(f"{name}: {value} is not a number")
    if isinstance(value, numbers.Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
        if max(abs(number.numerator), number.denominator).bit_length() > 8 * limits.NUMBER_DIGITS:
            raise _too_long(name)
        return number
    if type(value).__name__ == "mpf" and hasattr(value, "_mpf_") and value._mpf_[1]:
        sign, mantissa, exponent, size = value._mpf_
        if max(abs(exponent), size) > 4 * limits.NUMBER_DIGITS:
            raise _too_long(name)
        return Fraction(int(-mantissa if sign else mantissa)) * Fraction(2) ** int(exponent)
    top, slash, bottom = str(value).translate(MINUS_SIGNS).partition("/")
    number = Fraction(read_decimal(top.strip(), name))
    if not slash:
        return number
    divisor = Fraction(read_decimal(bottom.strip(), name))
    if divisor == 0:
        raise InputError(f"{name} must be finite, but {quoted(value)} divides by zero")
    return number / divisor


def read_lone_number(value: object, name: str) -> Fraction:
    """A number that is not part of a list, so that a comma in it is a decimal comma."""
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?[1-9][0-9]{0,2},[0-9]{3}\s*", value):
        raise InputError(f"{name}: {quoted(value)} is ambiguous; write it without the comma or with a decimal point")
    return read_number(value.replace(",", ".") if isinstance(value, str) else value, name)


def read_vector(values: object, name: str) -> tuple[Fraction, ...]:
    zero = Fraction(0)
    return tuple(zero if type(v) in (int, float) and v == 0 else read_number(v, name) for v in entries_of(values, name))


def entries_of(values: object, name: str) -> list[object]:
    """Of a sequence, or of text such as `0.1, 1`, `[0.1 1]`, `c(0.1,1)` or `0,1;1`."""
    if isinstance(values, str):
        values = split_entries(values, name)
    elif isinstance(values, bytes | Mapping | Set):
        raise InputError(f"{name} must be a list of numbers, not a {type(values).__name__}")
    is_single = not isinstance(values, Iterable) or getattr(values, "ndim", None) == 0
    entries = [values] if is_single else list(cast(Iterable[object], values))
    if not entries:
        raise InputError(f"{name} is empty")
    return entries


def split_entries(text: str, name: str) -> list[str]:
    text = text.strip()
    for _ in range(2):
        if match := _WRAPPED.fullmatch(text):
            text = match[1].strip()
    text = "/".join(part.strip() for part in text.split("/"))
    if ";" in text:
        entries = [entry.strip().replace(",", ".") for entry in text.removesuffix(";").split(";")]
    elif "," in text:
        entries = [entry.strip() for entry in text.split(",")]
        if any(len(entry.split()) > 1 for entry in entries):
            raise InputError(
                f"{name}: {quoted(text)} mixes commas and spaces; write 0.1,1 or, with decimal commas, 0,1;1"
            )
    else:
        entries = text.split()
    if "" in entries:
        raise InputError(f"{name}: entry {entries.index('') + 1} of {quoted(text)} is empty")
    return entries


def write_number(value: Fraction | Decimal) -> str:
    """A decimal string without an exponent where the number has one, else a fraction."""
    if isinstance(value, Decimal):
        return format(value, "f")
    places = value.denominator.bit_length()
    units, rest = divmod(value.numerator * 10**places, value.denominator)
    if rest:
        return f"{fmpz(value.numerator)}/{fmpz(value.denominator)}"
    return format(scaled_decimal(units, places), "f")
