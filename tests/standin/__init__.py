"""A loopback stand-in for IBM's service, which the real client can talk to.

It shows how the client and pbpce behave. It is written from IBM's documentation, and is no
evidence of how IBM's servers behave.
"""

from tests.standin.server import StandIn

__all__ = ["StandIn"]
