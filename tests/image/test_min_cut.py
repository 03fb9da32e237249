"""The minimum cut, against SciPy's maximum flow."""

import numpy as np
from hypothesis import given, settings, strategies as st
from scipy import sparse

from bcvi_imaging.image.min_cut import min_cut, neighbour_pairs

STEPS = {2: [(1, 0), (0, 1), (1, 1), (1, -1)], 3: [(1, 0, 0), (0, 1, 0), (0, 0, 1)]}


@settings(max_examples=80)
@given(
    st.lists(st.integers(2, 14), min_size=2, max_size=3), st.integers(1, 30), st.integers(0, 999)
)
def test_its_cost_is_the_maximum_flow(shape, strongest, seed):
    rng, number = np.random.default_rng(seed), np.arange(np.prod(shape)).reshape(shape)
    preference = rng.integers(-20, 21, shape) * (rng.random(shape) < 0.7)
    pairs = {step: neighbour_pairs(step) for step in STEPS[len(shape)]}
    links = {
        step: rng.integers(0, strongest + 1, number[a].shape) for step, (a, _) in pairs.items()
    }
    mask = min_cut(preference.astype(float), links)

    cost = preference.clip(0)[~mask].sum() - preference.clip(max=0)[mask].sum()
    graph = sparse.lil_array((number.size + 2,) * 2, dtype=np.int32)
    graph[-2, :-2], graph[:-2, -1] = preference.clip(0).ravel(), (-preference).clip(0).ravel()
    for step, (a, b) in pairs.items():
        cost += links[step][mask[a] != mask[b]].sum()
        first, second = number[a].ravel(), number[b].ravel()
        graph[first, second] = graph[second, first] = links[step].ravel()
    assert (
        cost == sparse.csgraph.maximum_flow(graph.tocsr(), number.size, number.size + 1).flow_value
    )
