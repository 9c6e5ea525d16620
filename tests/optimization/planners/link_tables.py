"""Measured links for the tests of covers and tiers, and ways to present one field differently."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from optimization.core.deployment import Kind
from optimization.core.site import Measurements


def with_links(deployment, pdr):
    """`pdr` maps ordered pairs of ids to shares. A pair given one way only is the same both ways."""
    pdr = {pair[::-1]: share for pair, share in pdr.items()} | pdr
    ids = [node.id for node in deployment.nodes]
    tails, heads = ([ids.index(pair[end]) for pair in pdr] for end in (0, 1))
    measured = Measurements(ids, tails, heads, list(pdr.values()), [math.nan] * len(pdr))
    return replace(deployment, measurements=measured)


def random_pdr(deployment, seed, share):
    """Links that ignore distance and differ by direction. Some work one way only."""
    rng, pdr = np.random.default_rng(seed), {}
    for a, b in combinations([node.id for node in deployment.nodes if node.kind != Kind.TARGET], 2):
        if rng.random() < share or not pdr:
            pdr[a, b], pdr[b, a] = rng.uniform(0.3, 1), rng.uniform(0.3, 1) if rng.random() < 0.85 else 0.02
    return pdr


def usable(pdr, a, b):
    return min(pdr.get((a, b), 0), pdr.get((b, a), 0)) >= 0.1


def attempts(pdr, a, b, retries):
    return sum((1 - pdr[a, b] * pdr[b, a]) ** failed for failed in range(retries + 1))


def arriving(pdr, path, retries):
    return math.prod(1 - (1 - pdr[hop]) ** (retries + 1) for hop in pairwise(path))


def simple_paths(pdr, path, through, ends):
    if path[-1] in ends:
        yield path
        return
    for node in (*through, *ends):
        if node not in path and usable(pdr, path[-1], node):
            yield from simple_paths(pdr, (*path, node), through, ends)


def moved(deployment, seed):
    """The same field, turned, shifted and in another order."""
    rng = np.random.default_rng(seed)
    turn, shift = np.exp(2j * np.pi * rng.random()), complex(*rng.uniform(-1e4, 1e4, 2))
    nodes = [deployment.nodes[place] for place in rng.permutation(len(deployment.nodes))]
    spots = [complex(complex(node.x, node.y) * turn + shift) for node in nodes]
    nodes = [node._replace(x=spot.real, y=spot.imag) for node, spot in zip(nodes, spots, strict=True)]
    return replace(deployment, nodes=tuple(nodes), area=None)
