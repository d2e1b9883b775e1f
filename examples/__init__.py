"""Small graphs to try things on. Each is a path, which ``solve`` and ``read_graph`` take."""

from pathlib import Path

RACKS = Path(__file__).with_name("racks.csv")
"""Made-up traffic between the services of a shop."""

SERVICES = Path(__file__).with_name("services.graphml")
"""Made-up services, each with a ``load`` and the ``cluster`` that it runs on today."""

COMPLETE_25 = Path(__file__).with_name("complete-25.csv")
"""A complete graph, whose random weights have the mean and spread of the paper's 25-node graph."""
