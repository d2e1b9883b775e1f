from pbpce.limits import Limits
from pbpce.solver.plan import make_plan
from pbpce.wire.validation import build_spec
from tests.sample_problems import path, posed


def plan_for(nodes, gate_error=0.0, **options):
    problem = posed(path(nodes), 1)
    return make_plan(problem, build_spec(budget=1, **options), Limits(), gate_error=gate_error)
