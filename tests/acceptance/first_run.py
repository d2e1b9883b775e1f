"""The first run on IBM, as the hardware page gives it."""

import re
from pathlib import Path

_PAGE = (Path(__file__).parents[2] / "docs" / "hardware.md").read_text()

GRAPH = re.search(r"printf '(.*)' > triangles.txt", _PAGE)[1].replace(r"\n", "\n")


def options(device):
    flags = re.search(r"pbpce solve triangles.txt (.*--max-qpu-seconds \d+)", _PAGE)[1]
    return flags.replace("least-busy", device).split()
