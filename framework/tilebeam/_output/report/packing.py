"""Arrays in a page: small as text, and exact to a stated step. interactive.js unpacks them."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_MISSING = -(2**29)


def packed(values: ArrayLike, digits: int) -> dict[str, Any]:
    """Values rounded to so many decimals, of which any may be NaN.

    Neighbours are alike, so their differences are stored, with the sign in the lowest bit. The first bytes of all
    come before the second bytes, which are then mostly zeros and compress to nothing.
    """
    scaled = np.asarray(values, dtype=float) * 10**digits
    steps = np.diff(np.where(np.isfinite(scaled), np.rint(scaled), _MISSING).astype("<i4").ravel(), prepend=0)
    planes = (steps << 1 ^ steps >> 31).astype("<u4").view(np.uint8).reshape(-1, 4).T
    text = base64.b64encode(zlib.compress(planes.tobytes())).decode()
    return {"packed": text, "shape": scaled.shape, "scale": 10**digits, "missing": _MISSING}
