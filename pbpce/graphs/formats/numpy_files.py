"""NumPy's .npy and .npz, and SciPy's sparse .npz. No pickle is ever loaded."""

import io
import math
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.messages import show, show_some
from pbpce.graphs.objects.arrays import array_draft
from pbpce.graphs.objects.frames import columns_draft
from pbpce.graphs.rules.context import Context
from pbpce.graphs.tables.columns import named_ends, paired_ends
from pbpce.graphs.unpacking import NPY_SIGNATURE, ZIP_SIGNATURE, zip_names, zip_parts

_COMPRESSED = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}


def holds_arrays(data: bytes) -> bool:
    if data.startswith(ZIP_SIGNATURE):
        return all(name.endswith(".npy") for name in zip_names(data))
    return data.startswith(NPY_SIGNATURE)


def read(data: bytes, context: Context) -> Draft:
    if data.startswith(NPY_SIGNATURE):
        return array_draft(_array(data), context)
    parts = zip_parts(data, context.limits)
    arrays = {name.removesuffix(".npy"): _array(content) for name, content in parts}
    if {"format", "shape", "data"} <= arrays.keys():
        return array_draft(_sparse(arrays, context), context)
    tables = [name for name, array in arrays.items() if array.ndim == 2 or array.dtype.names]
    if len(tables) == 1:
        others = show_some(name for name in arrays if name != tables[0])
        notices = [f"read the array {show(tables[0])}, and not {others}"] if others else []
        return array_draft(arrays[tables[0]], context).noting(*notices)
    names, shapes = list(arrays), {array.shape for array in arrays.values()}
    if not tables and len(shapes) == 1 and len(shape := shapes.pop()) == 1:
        context.check_listed(shape[0])
        if context.names_ends or named_ends(names) or paired_ends(names):
            return columns_draft(names, [array.tolist() for array in arrays.values()], context)
    raise InvalidInputError(
        f"the .npz holds the arrays {show_some(arrays)}; save the graph alone, with numpy.save or "
        "scipy.sparse.save_npz"
    )


def _array(data: bytes) -> Any:
    """The array as a view of its bytes, so that no header can claim more memory than those."""
    stream = io.BytesIO(data)
    try:
        first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
        if not dtype.hasobject:
            values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
            return values.reshape(shape, order="F" if by_column else "C")
    except Exception as error:  # NumPy lets what Python's tokenizer raises on a header through
        raise InvalidInputError(
            f"the NumPy file is damaged or cut short ({show(str(error))}); save it again"
        ) from error
    raise InvalidInputError(
        "the NumPy file holds pickled objects, which could run code and are never loaded; save "
        "numbers, or a sparse matrix with scipy.sparse.save_npz"
    )


def _sparse(arrays: dict[str, Any], context: Context) -> Any:
    """What ``scipy.sparse.load_npz`` gives, but checked: it trusts the indices."""
    data = arrays["data"]
    context.check_listed(data.size, "entries")
    try:
        layout = arrays["format"].item()
        layout = layout.decode() if isinstance(layout, bytes) else layout
        rows, columns = shape = tuple(arrays["shape"].tolist())
        context.limits.check("max_nodes", max(rows, columns), field="graph")
        if layout == "dia":
            return sparse.dia_array((data, arrays["offsets"]), shape=shape)
        if layout == "coo":
            places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            return sparse.coo_array((data, tuple(places)), shape=shape)
        matrix = _COMPRESSED[layout]((data, arrays["indices"], arrays["indptr"]), shape, copy=True)
        matrix.check_format(full_check=True)
    except InvalidInputError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError) as error:
        raise InvalidInputError(
            f"the .npz is no sparse matrix from scipy.sparse.save_npz ({show(str(error))})"
        ) from error
    return matrix
