"""The eigenvalue bound with a diagonal shift, after Delorme and Poljak (1993).

For signs s and any shift u, sᵀQs = sᵀ(Q + diag u)s − Σu. If the shifted matrix has no negative
eigenvalue in the directions that the constraints allow, −Σu is therefore a bound. The best shift
is the dual of the semidefinite relaxation, which the mixing method (Wang, Chang and Kolter, 2017)
finds quickly. Neither it nor an eigensolver is trusted: a Cholesky factorization is the proof.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pbpce.numerics.arrays import Floats, Ints
from pbpce.numerics.compiled import compiled, inner
from pbpce.problems.constraints import ROUNDING
from pbpce.problems.parts import Partition
from pbpce.problems.problem import FREE, Problem

MOST_VARIABLES = 2_500
"""The factorization is dense, and beyond this it would take too large a share of a solve."""
MOST_CONSTRAINTS = 8
_RANK = 16
"""The length of the vectors that stand in for the signs."""
_SWEEPS = 24, 80
_WORK = 2_000
"""How many entries of the matrix the sweeps may read in all, for each variable."""
_STIFFNESS = 2
_HEAVY = 3
_KRYLOV_STEPS = 5
_TRIES, _BACKING_OFF = 5, 3.0


class _Quadratic(NamedTuple):
    """constant + Σ weights · sᵢsⱼ over ``pairs`` of unit vectors, where ‖normals · s‖ ≤ radii."""

    pairs: Ints
    weights: Floats
    constant: float
    normals: Floats
    radii: Floats


class _Mixing(NamedTuple):
    starts: Ints
    neighbours: Ints
    weights: NDArray[np.float32]
    normals: Floats
    """Scaled so that each penalty is the square of a residual."""
    steps: Floats
    held: int
    """A vector that stays put. Only angles matter, and a heavy one would upset the multipliers."""
    vectors: NDArray[np.float32]
    residuals: Floats
    multipliers: Floats
    field: NDArray[np.float32]


def bound_of_problem(problem: Problem) -> float:
    """For a quadratic objective under linear constraints.

    One more sign, the last, stands for +1. It carries the linear terms and the pinned variables.
    """
    form, constraints, free = problem.form, problem.constraints, problem.pins == FREE
    size = np.count_nonzero(free)
    if size > MOST_VARIABLES or len(constraints) > MOST_CONSTRAINTS:
        return -inf
    places, signs = np.where(free, free.cumsum() - 1, size), np.where(free, 1, problem.pins)
    pairs = np.vstack([places[form.pairs], np.column_stack([places, np.full(len(free), size)])])
    terms = np.concatenate([form.weights * signs[form.pairs].prod(axis=1), form.linear * signs])

    matrix, margins = constraints.matrix.toarray(), 2 * constraints.tolerances
    given, matrix = matrix @ (problem.pins < 0), matrix[:, free]
    low = np.maximum(constraints.low - given, matrix.clip(max=0).sum(axis=1)) - margins
    high = np.minimum(constraints.high - given, matrix.clip(min=0).sum(axis=1)) + margins
    normals = np.column_stack([matrix, low + high - matrix.sum(axis=1)])
    constant, used = form.mean(np.zeros(form.size)), matrix.any(axis=1)
    sense, radii = problem.sense, (high - low).clip(0)
    return _bound(
        _Quadratic(pairs, -sense * terms / 2, sense * constant, normals[used], radii[used])
    )


def bound_of_parts(partition: Partition) -> float:
    """Each part is a corner of a regular simplex (Frieze and Jerrum, 1997).

    Pins and moves are left out, which can only lower the bound.
    """
    graph, loads, count = partition.graph, partition.loads, partition.count
    if graph.num_nodes > MOST_VARIABLES:
        return -inf
    weights, total = partition.sense * graph.weights * (count - 1) / count, loads.costs.sum()
    # The loads' squares lie under their secants, whose sum is greatest if the steepest fill first.
    order = np.argsort(-(loads.low + loads.high))
    low, high = loads.low[order] - 2 * loads.tolerance, loads.high[order] + 2 * loads.tolerance
    filled = np.diff(np.minimum((high - low).cumsum(), total - low.sum()), prepend=0)
    squares = low @ low + (low + high) @ filled
    radius = sqrt(max(count * squares - total**2, 0) / (count - 1) + ROUNDING * total**2)
    normals, radii = loads.costs[np.newaxis], np.array([radius])
    return _bound(_Quadratic(graph.edges, -weights, weights.sum(), normals, radii))


def _bound(quadratic: _Quadratic) -> float:
    pairs, weights, constant, normals, radii = quadratic
    size, magnitude = normals.shape[1], np.abs(weights).sum()
    loops = pairs[:, 0] == pairs[:, 1]
    constant += weights[loops].sum()
    kept = ~loops & (weights != 0)
    if not kept.any():
        return -inf
    unit, (one, other) = np.abs(weights[kept]).mean(), pairs[kept].T
    ends = np.concatenate([one, other]), np.concatenate([other, one])
    # Each constraint gets a slack variable, which lies within the unit ball, and is then exact.
    shape = (size + len(radii),) * 2
    matrix = csr_array((np.tile(weights[kept] / (2 * unit), 2), ends), shape)
    normals = np.hstack([normals, -np.diag(radii)])
    normals /= np.abs(normals[:, :size]).max(axis=1, keepdims=True)

    shift, vectors = _relax(matrix, normals, size)
    shift = _certify(matrix, normals, shift, vectors)
    shift[size:] = shift[size:].clip(0)
    rounding = ROUNDING * (magnitude + abs(constant) + unit * np.abs(shift).sum())
    return float(constant - unit * shift.sum() - rounding)


def _relax(matrix: csr_array, normals: Floats, size: int) -> tuple[Floats, Floats]:
    """A shift that is nearly the best, and the vectors that nearly solve the relaxation.

    Part of a constraint's penalty only cancels the objective's concavity along it. The multiplier
    starts at what that part would add, and moves by the rest.
    """
    vectors = np.random.default_rng(0).standard_normal((matrix.shape[0], _RANK), dtype=np.float32)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    vectors[size:], last = 0, size - 1
    along = normals * (np.arange(len(vectors)) < last)
    lengths = (along**2).sum(axis=1) + ROUNDING
    signs, sizes = np.sign(along.T), np.abs(along).sum(axis=1) + ROUNDING
    curvatures = (signs * (matrix @ signs)).sum(axis=0) * lengths / sizes**2
    spread = sqrt(max(matrix.data @ matrix.data - (matrix.data.sum() / size) ** 2, 1) / size)
    concavities = (-curvatures).clip(0)
    penalties = _STIFFNESS * (concavities + spread)
    cancelling, scaled = concavities / penalties, normals * np.sqrt(penalties / lengths)[:, None]
    is_heavy = np.abs(normals[:, last]) > _HEAVY * np.abs(along).max(axis=1)
    mixing = _Mixing(
        starts=matrix.indptr.astype(np.int64),
        neighbours=matrix.indices.astype(np.int64),
        weights=matrix.data.astype(np.float32),
        normals=scaled,
        steps=1 - cancelling,
        held=int(last) if is_heavy.any() else -1,
        vectors=vectors,
        residuals=scaled @ vectors,
        multipliers=-np.outer(cancelling * scaled[:, last], vectors[last]),
        field=np.empty(_RANK, np.float32),
    )
    _mix(mixing, int(np.clip(_WORK * size // matrix.nnz, *_SWEEPS)))
    shift = -(vectors * (matrix @ vectors + scaled.T @ mixing.multipliers)).sum(axis=1)
    return np.nan_to_num(shift), np.nan_to_num(vectors).astype(np.float64)


@compiled
def _mix(mixing: _Mixing, sweeps: int) -> None:
    for _ in range(sweeps):
        for node in range(len(mixing.vectors)):
            if node != mixing.held:
                _turn(mixing, node)
        for constraint in range(len(mixing.normals)):
            for axis in range(_RANK):
                step = mixing.steps[constraint] * mixing.residuals[constraint, axis]
                mixing.multipliers[constraint, axis] += step


@inner
def _turn(mixing: _Mixing, node: int) -> None:
    """Point the node's vector against its field, under an augmented Lagrangian."""
    vectors, field, residuals = mixing.vectors, mixing.field, mixing.residuals
    for axis in range(_RANK):
        field[axis] = 0
    for edge in range(mixing.starts[node], mixing.starts[node + 1]):
        weight, neighbour = mixing.weights[edge], mixing.neighbours[edge]
        for axis in range(_RANK):
            field[axis] += weight * vectors[neighbour, axis]
    length, least = 0.0, 1e-15
    for constraint in range(len(residuals)):
        normal = mixing.normals[constraint, node]
        for axis in range(_RANK):
            residuals[constraint, axis] -= normal * vectors[node, axis]
            others = residuals[constraint, axis] + mixing.multipliers[constraint, axis]
            field[axis] += normal * others
        if node >= len(vectors) - len(residuals):  # A slack variable may stay inside its ball.
            least += normal * normal
    for axis in range(_RANK):
        length += field[axis] * field[axis]
    for axis in range(_RANK):
        vectors[node, axis] = -field[axis] / max(sqrt(length), least)
    for constraint in range(len(residuals)):
        for axis in range(_RANK):
            residuals[constraint, axis] += mixing.normals[constraint, node] * vectors[node, axis]


def _certify(matrix: csr_array, normals: Floats, shift: Floats, vectors: Floats) -> Floats:
    """The shift, raised until the matrix is proved semidefinite; or infinite if that fails."""
    scales = np.abs(shift) + np.abs(shift).mean() + 0.01
    roots, size = np.sqrt(scales), len(shift)
    scaled = matrix.toarray()
    scaled /= roots
    scaled /= roots[:, np.newaxis]
    scaled.flat[:: size + 1] = shift / scales
    magnitude = _project(scaled, normals / roots)
    # A factorization that succeeds is exact for a matrix this near (Rump, 2006).
    rounding = 4 * size**1.5 * np.finfo(float).eps
    lift = 1.2 * max(-lowest_eigenvalue(scaled, vectors * roots[:, np.newaxis]), 0) + 1e-4
    for _ in range(_TRIES):
        lifted = scaled.copy()
        lifted.flat[:: size + 1] += lift
        if scipy.linalg.lapack.dpotrf(lifted.T, lower=True, clean=False, overwrite_a=True)[1] == 0:
            return np.asarray(shift + scales * (lift + rounding * (magnitude + size * lift)))
        lift = _BACKING_OFF * lift + 1e-3
    return np.full(size, inf)


def _project(matrix: Floats, normals: Floats) -> float:
    """Make the matrix the identity along the normals, and return the size of what was summed.

    What is added has the normals as a factor. However inexact its other factor is, it changes no
    value where the constraints hold.
    """
    inverse = np.linalg.pinv(normals @ normals.T, rcond=1e-8, hermitian=True)
    duals = inverse @ normals
    images = duals @ matrix
    factors = (images @ duals.T + inverse) @ normals / 2 - images
    magnitude = np.linalg.norm(matrix) + 2 * np.linalg.norm(normals) * np.linalg.norm(factors)
    matrix += np.vstack([normals, factors]).T @ np.vstack([factors, normals])
    return float(magnitude)


def lowest_eigenvalue(matrix: Floats, vectors: Floats) -> float:
    """An estimate, from the Krylov space of ``vectors``. It can only be too high."""
    if len(matrix) > 3 * _RANK * _KRYLOV_STEPS:
        blocks = [vectors]
        for _ in range(_KRYLOV_STEPS - 1):
            blocks.append(matrix @ blocks[-1])
        basis = np.linalg.qr(np.hstack(blocks)).Q
        matrix = basis.T @ matrix @ basis
    return float(np.linalg.eigvalsh(matrix)[0])
