import re
from pathlib import Path

import pbpce


def test_no_pattern_repeats_a_group_possessively():
    """Early releases of Python 3.11 match those wrongly. An atomic group does the same job."""
    files = sorted(Path(pbpce.__file__).parent.rglob("*.py"))
    assert files
    assert [file.name for file in files if re.search(r"(?<!\\)\)[*+]\+", file.read_text())] == []
