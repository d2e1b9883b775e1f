import re
import subprocess
import sys
from pathlib import Path

DEMO = Path(__file__).parents[3] / "examples" / "demo.py"


def test_the_demo_shows_stages_and_a_partition_and_exits():
    output = subprocess.check_output([sys.executable, DEMO], text=True)
    assert len(re.findall(r"^ +\d+ +\d+ .*% ", output, re.MULTILINE)) > 1
    assert "Rack A" in output
    assert output.count("web-gateway") == 1
