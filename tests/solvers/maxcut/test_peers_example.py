from pathlib import Path

import moocore
import pytest
from samples_maxcut import exact_front, random_instance

import polystart

EXAMPLE = Path(__file__).parents[3] / "examples" / "maxcut_peers.py"


@pytest.mark.parametrize(
    ("name", "library", "evaluations"), [("nsga2", "pymoo", 300), ("weighted_sweep", "dwave.samplers", 100)]
)
def test_each_peer_comes_close_to_a_small_exact_front(name, library, evaluations):
    pytest.importorskip(library)
    instance = random_instance(16, 2)
    result = polystart.solve("maxcut", instance.graph, solver=f"{EXAMPLE}:{name}", evaluations=evaluations)
    means = instance.graph.weights.sum(axis=0) / 2
    found, exact = (
        moocore.hypervolume(front, ref=means, maximise=True)
        for front in (result.values, exact_front(instance))
    )
    assert found >= 0.9 * exact
