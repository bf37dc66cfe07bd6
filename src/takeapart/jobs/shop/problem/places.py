"""Numbers the places of a shop, and computes the travel times between them.

A place has a node at which jobs are dropped and one at which they are picked up. So a loaded drive
leads from a place's second node to another's first, and an empty drive from a first to a second.
Where the two are the same at every place, each place has the number of its node.
"""

import math
from itertools import product

import numpy as np

from takeapart.jobs.shop.problem.evaluation import DEPOT, EMPTY, LOADED, NOWHERE
from takeapart.jobs.shop.routing.network import (
    Network,
    build_network,
    empty_network,
    fill_times_to_goal,
)
from takeapart.model.shop import Shop
from takeapart.search.kernels.compiling import Floats


class Places:
    """The places and nodes of a shop. Without a floor, every machine stands at the depot.

    Attributes:
        nodes: By node number, its name. The nodes of the places come first.
        ends: By place, the numbers of its two nodes.
        of_machine: The place of each machine.
        exit: The place to which finished jobs are carried, or None.
        is_carried: By origin and goal, whether a job needs a trip between two places.
        table: The seconds of a travel table between the places' nodes. It is 0 without one.
    """

    def __init__(self, shop: Shop) -> None:
        self._floor = floor = shop.floor
        self.nodes, self.ends = ["", ""], np.array([[NOWHERE, NOWHERE], [DEPOT, DEPOT]])
        self.of_machine, self.exit = dict.fromkeys(shop.machines, DEPOT), None
        if floor:
            exit_ = (floor.exit or "",) * 2
            named = [("", ""), (floor.depot,) * 2, *map(floor.ends_of, shop.machines), exit_]
            number = {ends: place for place, ends in enumerate(dict.fromkeys(named))}
            self.nodes = list(dict.fromkeys(node for ends in number for node in ends))
            self.ends = np.array([[self.nodes.index(node) for node in ends] for ends in number])
            self.of_machine = {m: number[floor.ends_of(m)] for m in shop.machines}
            self.exit = number[exit_] if floor.exit else None
        infeed, outfeed = self.ends.T
        self.is_carried = (outfeed[:, None] != infeed) & ~np.eye(len(infeed), dtype=bool)
        self._goals = len(self.nodes)
        self.table = np.zeros((self._goals, self._goals))
        if floor and floor.routed:
            others = (node for drives in floor.drives for link in drives for node in link)
            self.nodes = list(dict.fromkeys([*self.nodes, *others]))
        elif floor:
            for (a, start), (b, end) in product(enumerate(self.nodes), repeat=2):
                drive = floor.drives[EMPTY].get((start, end))
                self.table[a, b] = drive.seconds if drive else 0 if a == b else math.inf

    def network(self, clearance: float) -> Network:
        """Return the graph of the roads, in seconds. It has no arcs if there are none."""
        if self._floor and self._floor.routed:
            return build_network(self._floor, self.nodes, self._goals, clearance)
        return empty_network()

    def travel(self, network: Network, table: Floats, handling: float) -> Floats:
        """Return `ShopData.travel`, infinite where there is no way. All times are in one unit."""
        floor, between = self._floor, np.stack([table, table])
        if floor and floor.routed:
            fill_times_to_goal(network)
            between = network.time_to_goal[:, :, : self._goals].transpose(0, 2, 1).copy()
            for number, node in enumerate(self.nodes[: self._goals]):
                between[LOADED, number] += math.inf if node in floor.no_pick else 0
                between[LOADED, :, number] += math.inf if node in floor.no_drop else 0
        infeed, outfeed = self.ends.T
        loaded = np.where(self.is_carried, between[LOADED][np.ix_(outfeed, infeed)] + handling, 0)
        travel = np.stack([between[EMPTY][np.ix_(infeed, outfeed)], loaded])
        travel[:, NOWHERE] = travel[:, :, NOWHERE] = 0
        return np.ascontiguousarray(travel)
