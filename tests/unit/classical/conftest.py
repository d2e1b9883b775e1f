import pytest

from pbpce.classical.annealing import anneal
from pbpce.classical.refinement import refine


def refine_from_noise(problem, rng, **options):
    return refine(problem, rng.random(problem.size) < 0.5, rng, **options)


@pytest.fixture(params=[refine_from_noise, anneal])
def search(request):
    return request.param
