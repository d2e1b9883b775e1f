"""A script: ``highs_child.py MODEL ANSWER SECONDS`` writes what HiGHS reads in a file as JSON."""

import faulthandler
import json
import sys
from pathlib import Path
from typing import Any

import highspy


def read(path: str) -> dict[str, Any]:
    highs, log = highspy.Highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)  # the least that HiGHS allows
    highs.setOptionValue("large_matrix_value", 1e300)
    highs.setOptionValue("infinite_cost", 1e300)
    highs.cbLogging.subscribe(lambda event: log.append(event.message.replace(path, "the file")))
    if highs.readModel(path) == highspy.HighsStatus.kError:
        return {"log": log, "model": None}
    model = highs.getModel()
    lp = model.lp_
    return {
        "log": log,
        "model": {
            "columns": lp.col_names_,
            "lower": lp.col_lower_,
            "upper": lp.col_upper_,
            "kinds": [kind.name for kind in lp.integrality_],
            "maximize": lp.sense_ == highspy.ObjSense.kMaximize,
            "constant": lp.offset_,
            "linear": lp.col_cost_,
            "hessian": _by_columns(model.hessian_),
            "matrix": _by_columns(lp.a_matrix_),
            "rows": lp.row_names_,
            "low": lp.row_lower_,
            "high": lp.row_upper_,
        },
    }


def _by_columns(matrix: Any) -> tuple[Any, Any, Any]:
    return matrix.value_, matrix.index_, matrix.start_


if __name__ == "__main__":
    source, answer, seconds = sys.argv[1:]
    # Its own watchdog, which needs no GIL, ends this process even if the parent has died.
    faulthandler.dump_traceback_later(float(seconds), exit=True)
    Path(answer).write_text(json.dumps(read(source), default=list))
