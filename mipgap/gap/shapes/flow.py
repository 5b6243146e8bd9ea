"""Minimum-cost flow by the primal-dual method, in whole numbers.

A phase finds each node's distance to the nearest unmet demand, and shifts the potentials by those.
Then it sends all the supply that it can along arcs of reduced cost 0.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.kernels.jit import inline, inline_once, kernel

FAR = np.iinfo(np.int64).max
WORKING, DONE, INFEASIBLE = range(3)
BATCH = 5_000_000  # arcs looked at between looks at the clock
HALF_ARC = np.dtype(
    [("cost", "i8"), ("head", "u4"), ("twin", "u4"), ("room", "i4"), ("back", "i4")]
)


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    capacity: Ints
    cost: Ints  # from 0


class Network(NamedTuple):
    """Each arc stands at both ends. One with room has cost + head's − tail's potential ≥ 0."""

    start: Ints  # by node, into the half-arcs
    excess: Ints  # supply that is still to send; negative for demand
    potential: Ints
    half: np.ndarray  # `back` is the twin's room, which spares a look at it
    forward: Ints  # by arc: its half-arc at the tail
    distance: Ints  # scratch, by node
    heap: Ints
    place: Ints  # in the heap, or −1
    cursor: Ints
    path: Ints


def new_network(arcs: Arcs, supply: Ints) -> Network:
    """The supplies add up to 0."""
    n, count = len(supply), len(arcs.tail)
    degree = np.bincount(arcs.tail, minlength=n) + np.bincount(arcs.head, minlength=n)
    potential, distance, heap, place, cursor, path = np.zeros((6, n), np.int64)
    network = Network(
        np.append(0, np.cumsum(degree)),
        supply.astype(np.int64),
        potential,
        np.empty(2 * count, HALF_ARC),
        np.empty(count, np.int64),
        distance,
        heap,
        place,
        cursor,
        path,
    )
    _lay_out(network, Arcs._make(np.asarray(column, np.int64) for column in arcs))
    return network


def flows(network: Network) -> Ints:
    return network.half["back"][network.forward]


def dual_bound(arcs: Arcs, supply: Ints, potential: Ints) -> int:
    """No flow costs less, whatever the potentials. Python's whole numbers cannot overflow."""
    reduced = arcs.cost + potential[arcs.head] - potential[arcs.tail]
    full = np.flatnonzero(reduced < 0)
    amounts, prices = np.r_[supply, arcs.capacity[full]], np.r_[potential, reduced[full]]
    return sum(map(int.__mul__, amounts.tolist(), prices.tolist()))


@kernel
def _lay_out(network: Network, arcs: Arcs) -> None:
    cursor = network.cursor
    for node in range(len(cursor)):
        cursor[node] = network.start[node]
    for k in range(len(arcs.tail)):
        tail, head = arcs.tail[k], arcs.head[k]
        out, back = network.half[cursor[tail]], network.half[cursor[head]]
        out["head"], out["twin"], out["cost"] = head, cursor[head], arcs.cost[k]
        back["head"], back["twin"], back["cost"] = tail, cursor[tail], -arcs.cost[k]
        out["room"], out["back"], back["room"], back["back"] = (
            arcs.capacity[k],
            0,
            0,
            arcs.capacity[k],
        )
        network.forward[k] = cursor[tail]
        cursor[tail] += 1
        cursor[head] += 1


@kernel
def phases(network: Network) -> int:
    """Some of them. Returns how things stand."""
    for _ in range(1 + BATCH // (len(network.half) + 1)):
        while _send(network):
            pass
        waiting = 0
        for excess in network.excess:
            waiting += excess > 0
        if waiting == 0:
            return DONE
        if not _shift_potentials(network, waiting):
            return INFEASIBLE
    return WORKING


@inline_once
def _shift_potentials(network: Network, waiting: int) -> bool:
    """Dijkstra's method, backwards from the demands. Returns if it reached all the supplies."""
    distance, potential, size, reached = network.distance, network.potential, 0, 0
    for node in range(len(distance)):
        distance[node], network.place[node] = FAR, -1
        if network.excess[node] < 0:
            distance[node], network.heap[size], network.place[node] = 0, node, size
            size += 1
    while size and waiting:
        node, size = _pop(network, size), size - 1
        reached = distance[node]
        waiting -= network.excess[node] > 0
        base = reached + potential[node]
        for half in network.half[network.start[node] : network.start[node + 1]]:
            other = half["head"]
            through = base - half["cost"] - potential[other]
            if (half["back"] > 0) & (through < distance[other]):
                distance[other], at = through, network.place[other]
                _rise(network, other, size if at < 0 else at)
                size += at < 0
    for node in range(len(distance)):
        potential[node] += min(distance[node], reached)
    return waiting == 0


@inline
def _rise(network: Network, node: int, at: int) -> None:
    heap, distance = network.heap, network.distance
    while at and distance[heap[(at - 1) >> 1]] > distance[node]:
        heap[at] = heap[(at - 1) >> 1]
        network.place[heap[at]] = at
        at = (at - 1) >> 1
    heap[at], network.place[node] = node, at


@inline_once
def _pop(network: Network, size: int) -> int:
    heap, distance, at, size = network.heap, network.distance, 0, size - 1
    nearest, node = heap[0], heap[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and distance[heap[child + 1]] < distance[heap[child]]
        if distance[heap[child]] >= distance[node]:
            break
        heap[at], network.place[heap[child]], at = heap[child], at, child
    heap[at], network.place[node] = node, at
    return nearest


@inline_once
def _send(network: Network) -> bool:
    """Depth-first, a unit at a time, trying no arc twice. Returns if another pass is worth it."""
    cursor, path, on_path, potential = (
        network.cursor,
        network.path,
        network.place,
        network.potential,
    )
    for node in range(len(cursor)):
        cursor[node], on_path[node] = network.start[node], 0
    sent = left = 0
    for source in range(len(cursor)):
        depth, node = 0, source
        while network.excess[source] > 0:
            if network.excess[node] < 0:
                network.excess[node] += 1
                network.excess[source] -= 1
                for level in range(depth):
                    half = network.half[cursor[path[level]]]
                    twin = network.half[half["twin"]]
                    half["room"] = twin["back"] = half["room"] - 1
                    half["back"] = twin["room"] = half["back"] + 1
                    on_path[path[level]] = 0
                depth, node, sent = 0, source, sent + 1
                continue
            at, end, own, head = cursor[node], network.start[node + 1], potential[node], -1
            while at < end:
                half = network.half[np.uint64(at)]
                if (half["room"] > 0) & (half["cost"] + potential[half["head"]] == own):
                    head = int(half["head"])
                    if not on_path[head]:
                        break
                at += 1
            cursor[node] = at
            if at < end:
                path[depth], on_path[node], depth, node = node, 1, depth + 1, head
            elif depth:
                depth -= 1
                node = path[depth]
                cursor[node], on_path[node] = cursor[node] + 1, 0
            else:
                left += 1
                break
    return sent > 0 and left > 0
