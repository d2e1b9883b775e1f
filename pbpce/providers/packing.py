"""The form in which a journal keeps arrays."""

import base64
import io
import zlib

import numpy as np

from pbpce.numerics.arrays import Floats


def pack(array: Floats) -> str:
    """A compressed NumPy file in base 64."""
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return base64.b64encode(zlib.compress(buffer.getvalue(), level=1)).decode()


def unpack(text: str) -> Floats:
    """Release 0.1.0 did not compress."""
    data = base64.b64decode(text)
    file = data if data.startswith(np.lib.format.MAGIC_PREFIX) else zlib.decompress(data)
    return np.asarray(np.load(io.BytesIO(file), allow_pickle=False))
