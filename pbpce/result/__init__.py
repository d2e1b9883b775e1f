"""What a solve gives back, the same from Python, the CLI and REST."""

from pbpce.result.answers import Answer, CircuitAnswer, Reference, Violation
from pbpce.result.record import Record
from pbpce.result.result import Course, Result
from pbpce.result.stage import Stage, StopReason
from pbpce.result.usage import Alternative, CircuitSize, Estimate, Price, Usage

__all__ = [
    "Alternative",
    "Answer",
    "CircuitAnswer",
    "CircuitSize",
    "Course",
    "Estimate",
    "Price",
    "Record",
    "Reference",
    "Result",
    "Stage",
    "StopReason",
    "Usage",
    "Violation",
]
