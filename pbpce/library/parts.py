"""The user's own Estimator, backend or ansatz, in place of pbpce's."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.providers.backends import open_backend
from pbpce.providers.interface import Backend, Journal
from pbpce.spec import BackendSpec, Spec

if TYPE_CHECKING:
    from pbpce.providers.own import OwnBackend

_NOT_ON_OWN_PARTS = {
    "max_qpu_seconds": "pbpce cannot see what they spend",
    "coherent_error": "their noise is their own",
    "resilience_level": "mitigation is set on the Estimator itself",
    "twirling": "mitigation is set on the Estimator itself",
    "dynamical_decoupling": "mitigation is set on the Estimator itself",
}


@dataclass(frozen=True, eq=False)
class OwnParts:
    """Each is None where pbpce's own serves. Qiskit is loaded only if one is given."""

    estimator: Any = None
    device: Any = None
    ansatz: Any = None

    @cached_property
    def circuit_settings(self) -> dict[str, Any]:
        if self.ansatz is None:
            return {}
        from pbpce.circuits.own import settings_of

        return settings_of(self.ansatz)

    @cached_property
    def backend(self) -> "OwnBackend | None":
        if self.estimator is None and self.device is None:
            return None
        from qiskit.primitives import BaseEstimatorV2
        from qiskit.providers import BackendV2

        from pbpce.providers.own import OwnBackend

        for name, part, kind, wanted in (
            ("estimator", self.estimator, BaseEstimatorV2, "a V2 Estimator"),
            ("backend", self.device, BackendV2, "a name such as 'fake:fez', or a BackendV2"),
        ):
            if part is not None and not isinstance(part, kind):
                raise InvalidInputError(
                    f"{name} must be {wanted}, not {type(part).__name__}", field=name
                )
        return OwnBackend(self.estimator, self.device)

    def fit(self, spec: Spec) -> Spec:
        """The spec as these parts can run it, or the reason that they cannot."""
        if self.backend:
            _check_for_own_backend(spec.backend)
        if self.circuit_settings:
            spec = _for_own_ansatz(spec, self.ansatz.num_qubits)
        if not (self.backend or self.circuit_settings):
            return spec
        if (spec.backend.chains or 1) > 1:
            raise InvalidInputError(
                "your own parts run on one chain; leave chains out", field="backend.chains"
            )
        return spec.model_copy(update={"backend": spec.backend.model_copy(update={"chains": 1})})

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        """pbpce's simulators know only its own ansatz, so Aer's general ones run any other."""
        if self.backend:
            return self.backend
        if self.ansatz is None or spec.provider == "ibm":
            return open_backend(spec, limits, journal)
        from pbpce.providers.own import OwnBackend
        from pbpce.providers.simulation.fake import aer_simulator

        return OwnBackend(None, aer_simulator(spec) if spec.provider == "fake" else None)


def _check_for_own_backend(backend: BackendSpec) -> None:
    if backend.name != "aer":
        raise InvalidInputError(
            f"your own Estimator decides where it runs, so it cannot run on {backend.name}; "
            "leave backend out, or give the BackendV2 to transpile for",
            field="backend.name",
        )
    for option, reason in _NOT_ON_OWN_PARTS.items():
        if getattr(backend, option):
            raise InvalidInputError(
                f"{option} does not apply to your own Estimator or backend, as {reason}",
                field=f"backend.{option}",
            )


def _for_own_ansatz(spec: Spec, qubits: int) -> Spec:
    solver = spec.solver
    if "training" in solver.model_fields_set and solver.training == "assisted":
        raise InvalidInputError(
            "assisted training needs a compiled model, which only pbpce's own ansatz has; "
            "use training='estimator'",
            field="solver.training",
        )
    if spec.backend.coherent_error:
        raise InvalidInputError(
            "coherent_error is simulated for pbpce's own ansatz only; give an AerSimulator with "
            "your noise model as the backend",
            field="backend.coherent_error",
        )
    for name, fixed in (("qubits", qubits), ("layers", 1)):
        if getattr(solver, name) not in (None, fixed):
            raise InvalidInputError(
                f"your ansatz has {qubits} qubits and is run as it is; leave {name} out",
                field=f"solver.{name}",
            )
    training = "none" if solver.training == "none" else "estimator"
    solver = solver.model_copy(update={"qubits": qubits, "training": training})
    return spec.model_copy(update={"solver": solver})
