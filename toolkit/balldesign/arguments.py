"""What the public functions accept."""

import os
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

Number: TypeAlias = str | float | Fraction | Decimal | SupportsFloat
"""Read exactly: "0.1" and "1/3" are what they say, and a float is the decimal that it prints as."""
Numbers: TypeAlias = Number | Iterable[Number]
"""A list or an array, or text such as "0.1, 1". The entries of a dict or a labelled Series go by name."""
Rows: TypeAlias = Iterable[Numbers]
"""A matrix, an array of points or a data frame."""
FilePath: TypeAlias = str | os.PathLike[str]
JsonObject: TypeAlias = dict[str, Any]
