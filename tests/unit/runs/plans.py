from pbpce.library.arguments import read_task
from pbpce.runs.planning.planner import make_plan
from tests.sample_problems import path


def task_for(nodes, **options):
    return read_task(path(nodes), budget=1, **options)


def plan_for(nodes, **options):
    return make_plan(task_for(nodes, **options))
