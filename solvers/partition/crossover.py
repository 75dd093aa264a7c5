"""Comparing and combining assignments, in which clusters of one kind are told apart only by their nodes."""

import numpy as np
from numpy.typing import NDArray

Labels = NDArray[np.integer]


def _overlaps(kinds: Labels, first: Labels, second: Labels) -> tuple[Labels, Labels, Labels]:
    """The pairs of a cluster of `first` and one of `second` of the same kind, and the nodes they share."""
    comparable = kinds[first] == kinds[second]
    codes = first[comparable].astype(np.int64) * len(kinds) + second[comparable]
    pairs, shared = np.unique(codes, return_counts=True)
    return pairs // len(kinds), pairs % len(kinds), shared


def partition_distance(kinds: Labels, first: Labels, second: Labels) -> float:
    """Van Dongen's distance: the share of nodes outside their cluster's closest counterpart, both ways."""
    *sides, shared = _overlaps(kinds, first, second)
    matched = 0
    for clusters in sides:
        largest = np.zeros(len(kinds), np.int64)
        np.maximum.at(largest, clusters, shared)
        matched += int(largest.sum())
    return 1 - matched / (2 * len(first))


def aligned(kinds: Labels, first: Labels, second: Labels) -> Labels:
    """`second`, with its clusters renamed within their kinds to resemble `first`: largest overlaps first."""
    names, clusters, shared = _overlaps(kinds, first, second)
    order = np.argsort(-shared, kind="stable")
    renamed, is_free = np.full(len(kinds), -1, second.dtype), np.ones(len(kinds), bool)
    for name, cluster in zip(names[order].tolist(), clusters[order].tolist(), strict=True):
        if is_free[name] and renamed[cluster] < 0:
            renamed[cluster], is_free[name] = name, False
    by_kind = np.argsort(kinds, kind="stable")
    renamed[by_kind[renamed[by_kind] < 0]] = by_kind[is_free[by_kind]]
    return renamed[second]


def crossover(kinds: Labels, first: Labels, second: Labels, random: np.random.Generator) -> Labels:
    """Up to half of the clusters whole from `first`, and the others from `second` as far as they fit.

    The clusters from `first` grow along nodes on which the parents disagree, so that few others suffer.
    """
    second = aligned(kinds, first, second)
    disputed = random.permutation(np.flatnonzero(first != second))
    ends = np.stack([first[disputed], second[disputed]])
    from_first = np.zeros(len(kinds), bool)
    for _ in range(len(np.unique(ends)) // 2):
        taken = from_first[ends].sum(axis=0)
        crossing = np.flatnonzero(taken == 1)
        pair = ends[:, random.choice(crossing) if len(crossing) else np.argmin(taken)]
        from_first[pair[int(from_first[pair[0]])]] = True
    return np.where(from_first[first] | from_first[second], first, second)
