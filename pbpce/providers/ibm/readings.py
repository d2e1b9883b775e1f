"""An Estimator job's values, from the bits that IBM returns.

The client's decoder does this for one string at one parameter set at a time, which takes minutes
across many chains, and a session bills them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit_ibm_runtime.decoders.executor.decoder import ExecutorResultDecoder

from pbpce.numerics.arrays import Floats

_CLEAR = 3
"""The standard errors by which values must stand clear of zero for an exponential to be fitted."""


def read(results: str) -> Floats:
    """Values and standard errors, stacked, each with a row for a set and a column for a string."""
    result = ExecutorResultDecoder.decode(results)
    notes = result.passthrough_data["qiskit_mitigation"]
    calibration = next((result[n["program_item_index"]] for n in notes if _is_trex(n)), None)
    pubs = [_pub(result, note, calibration) for note in notes if not _is_trex(note)]
    # A job of release 0.1.0 has a PUB for each basis, whose strings take turns.
    readings = np.empty((*pubs[0].shape[:2], sum(pub.shape[2] for pub in pubs)))
    for first, pub in enumerate(pubs):
        readings[..., first :: len(pubs)] = pub
    return np.where(np.isfinite(readings).all(axis=0), readings, [[[0.0]], [[1.0]]])


def extrapolated(factors: Floats, values: Floats, errors: Floats) -> Floats:
    """The values at no noise and their errors, from those at each factor on the first axis.

    As in IBM's client, the curve is an exponential where one fits, and otherwise a line.
    """
    weights = np.linalg.pinv(np.vander(factors, 2))[1]

    def line_at_zero(heights: Floats, spreads: Floats) -> Floats:
        variance = np.tensordot(weights**2, spreads**2, 1)
        return np.stack([np.tensordot(weights, heights, 1), np.sqrt(variance)])

    signs = np.sign(values[0])
    clear = (signs * values > _CLEAR * errors).all(axis=0)
    sizes = np.where(clear, abs(values), 1)
    exponent, spread = line_at_zero(np.log(sizes), errors / sizes)
    exponential = np.exp(exponent) * np.stack([signs, spread])
    return np.where(clear, exponential, line_at_zero(values, errors))


def _is_trex(note: Mapping[str, Any]) -> bool:
    return bool(note["mitigation"] == "trex")


def _pub(result: Any, note: Mapping[str, Any], calibration: Any | None) -> Floats:
    strings = [label for (terms,) in note["observables"] for label in terms]
    (sets,), first = note["param_shape"], note["program_item_index"]
    bases = [_letter(basis) for (row,), basis in note["param_basis_pairs"] if row == 0]
    factors = np.asarray(note.get("noise_factors", [1]), float)

    by_factor = np.empty((2, len(factors), sets, len(strings)))
    for number in range(len(factors)):
        bits = _bits(result[first + number])
        for place, basis in enumerate(bases):
            columns = [column for column, string in enumerate(strings) if basis in string]
            in_basis = [strings[column] for column in columns]
            by_factor[:, number][..., columns] = _means(bits[:, place :: len(bases)], in_basis)
    readings = extrapolated(factors, *by_factor) if len(factors) > 1 else by_factor[:, 0]
    if calibration is None:
        return readings
    # On qubits left at zero, a string shows the share of it that reading them leaves.
    shares, _ = _means(_bits(calibration)[:, np.newaxis], strings)
    return np.asarray(readings / np.where(shares > 0, shares, np.nan))


def _letter(label: str) -> str:
    return label.strip("I")[0]


def _bits(item: Any) -> NDArray[np.bool_]:
    """With the twirls' flips undone."""
    return np.asarray(item["_meas"] ^ item.get("measurement_flips._meas", False))


def _means(bits: NDArray[np.bool_], strings: list[str]) -> Floats:
    """Each string's mean and its error at each set, from bits by twirl, set, shot and qubit."""
    twirls, _, shots, _ = bits.shape
    qubits = [[q for q, letter in enumerate(reversed(s)) if letter != "I"] for s in strings]
    packed = np.packbits(bits.transpose(3, 0, 1, 2), axis=-1)
    odd = [np.bitwise_count(np.bitwise_xor.reduce(packed[each])).sum(axis=-1) for each in qubits]
    by_twirl = 1 - 2 * np.stack(odd, axis=-1) / shots
    means = by_twirl.mean(axis=0)
    # Few twirls can show less scatter than their shots must have.
    variances = np.maximum(by_twirl.var(axis=0), (1 - means**2) / shots) / twirls
    return np.stack([means, np.sqrt(variances)])
