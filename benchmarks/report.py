"""What every benchmark shares: its options, Markdown tables, and their place in the docs."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from types import ModuleType

DOCS = Path(__file__).parents[1] / "docs"

_PACKAGES = ("numpy", "scipy", "numba", "qiskit", "qiskit-aer", "networkx")
_PEERS = ("openqarp", "qulacs", "pymetis", "kahip", "dwave-samplers", "pyscipopt")


@dataclass(frozen=True)
class Options:
    graphs: Path | None = None
    """The folder of public graphs, with its manifest.json."""
    quick: bool = False
    """Run a small version, and leave the docs alone."""
    programs: Path | None = None
    """The folder of public programs, with its manifest.json."""
    family: str | None = None
    """Run only that family of programs, and leave the docs alone."""
    release: Path | None = None
    """A Python that has release 0.2 installed, to compare with."""


class SkippedError(Exception):
    """The benchmark lacks something that it needs; the message says what."""


def peer(name: str) -> ModuleType:
    """Someone else's solver, without which the benchmark is skipped."""
    try:
        return import_module(name)
    except ImportError:
        raise SkippedError(f"{name} is not installed; install pbpce[bench]") from None


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Cells are written with ``str``, so format numbers first."""
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def duration(seconds: float) -> str:
    """Three significant digits, in the unit that suits."""
    for unit, size in (("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds < 999.5 else f"{seconds:,.0f} s"


def publish(name: str, content: str, docs: Path = DOCS) -> list[Path]:
    """Put ``content`` between the markers of that name, and return the pages that have them."""
    markers = re.compile(rf"(<!-- table:{re.escape(name)} -->).*?(<!-- /table -->)", re.DOTALL)
    pages = []
    for page in sorted(docs.rglob("*.md")):
        text, found = markers.subn(
            lambda match: f"{match[1]}\n{content}\n{match[2]}", page.read_text(encoding="utf-8")
        )
        if found:
            page.write_text(text, encoding="utf-8")
            pages.append(page)
    return pages


def machine_table() -> str:
    """The hardware and the versions that the figures were measured on."""
    rows = [
        ("Processor", f"{_processor()}, {os.cpu_count()} cores"),
        ("System", f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"),
        ("Libraries", _versions(_PACKAGES)),
        ("Peers", _versions(_PEERS)),
    ]
    return table(["Part", "Measured on"], rows)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.processor()


def _versions(packages: Iterable[str]) -> str:
    def installed(package: str) -> str:
        try:
            return f"{package} {version(package)}"
        except PackageNotFoundError:
            return f"{package} (absent)"

    return ", ".join(map(installed, packages))
