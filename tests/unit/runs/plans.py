from pbpce.limits import Limits
from pbpce.runs.planning.planner import make_plan
from pbpce.wire.validation import build_spec
from tests.sample_problems import path, posed


def plan_for(nodes, **options):
    problem = posed(path(nodes), 1)
    return make_plan(problem, build_spec(budget=1, **options), Limits())
