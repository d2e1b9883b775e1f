"""Graph cuts and binary programs on quantum hardware, by Progressive-Binarization PCE."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pbpce.errors import BackendError, InvalidInputError, PbpceError

if TYPE_CHECKING:
    from pbpce.archives.loading import load
    from pbpce.client import Client
    from pbpce.graphs.graph import Graph
    from pbpce.graphs.reading import read_graph
    from pbpce.library.arguments import estimate
    from pbpce.library.comparing import compare
    from pbpce.library.replaying import replay
    from pbpce.library.solving import solve
    from pbpce.library.sweeping import estimate_sweep, sweep
    from pbpce.programs.program import Program
    from pbpce.programs.reading import read_program
    from pbpce.providers.generic.provider import QiskitProvider
    from pbpce.providers.provider import Price, Provider
    from pbpce.reproduction.experiment import reproduce
    from pbpce.result import Result, Stage
    from pbpce.studies.study import Study

__all__ = [
    "BackendError",
    "Client",
    "Graph",
    "InvalidInputError",
    "PbpceError",
    "Price",
    "Program",
    "Provider",
    "QiskitProvider",
    "Result",
    "Stage",
    "Study",
    "compare",
    "estimate",
    "estimate_sweep",
    "load",
    "read_graph",
    "read_program",
    "replay",
    "reproduce",
    "solve",
    "sweep",
]

# A wheel has service/, worker/ and migrations/ inside the package. A checkout has them beside it.
_CHECKOUT = Path(__file__).parents[1]
if not Path(__file__).with_name("migrations").is_dir():
    __path__.append(str(_CHECKOUT))

# Loaded on first use, so that the CLI and the API process start without Qiskit and Numba.
_HOMES = {
    "Client": "pbpce.client",
    "Graph": "pbpce.graphs.graph",
    "Price": "pbpce.providers.provider",
    "Program": "pbpce.programs.program",
    "Provider": "pbpce.providers.provider",
    "QiskitProvider": "pbpce.providers.generic.provider",
    "Result": "pbpce.result",
    "Stage": "pbpce.result",
    "Study": "pbpce.studies.study",
    "compare": "pbpce.library.comparing",
    "estimate": "pbpce.library.arguments",
    "estimate_sweep": "pbpce.library.sweeping",
    "load": "pbpce.archives.loading",
    "read_graph": "pbpce.graphs.reading",
    "read_program": "pbpce.programs.reading",
    "replay": "pbpce.library.replaying",
    "reproduce": "pbpce.reproduction.experiment",
    "solve": "pbpce.library.solving",
    "sweep": "pbpce.library.sweeping",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pbpce' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
