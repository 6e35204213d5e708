"""Results as text, for a Python prompt or a notebook."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

_MOST_ENTRIES = 40  # beyond this, an array shows only its ends


def listing(title: str, arrays: Mapping[str, ArrayLike]) -> str:
    """The title, then `key = array` for each."""
    lines = [title]
    for key, array in arrays.items():
        head = f"  {key} = "
        body = np.array2string(
            np.asarray(array), 120, prefix=head, formatter={"all": str}, threshold=_MOST_ENTRIES, edgeitems=2
        )
        lines += filter(None, (head + body).splitlines())
    return "\n".join(lines)
