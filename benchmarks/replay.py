"""Replays the vehicles' positions in a shop's plan. It shares no code with takeapart's checker."""

from bisect import bisect_right
from collections import defaultdict
from itertools import combinations, pairwise
from xml.etree import ElementTree


def conflicts(plan, open_nodes, blocks=(), bays=()):
    """Return (time, vehicle, vehicle) wherever two share a node, a road or a block.

    It looks at every moment at which anything happens, and at one between each two of those. Any
    number of vehicles may be on the `open_nodes`, and any number may stand in the `bays`. A block
    is a set of nodes and roads, and a road is the frozen set of its two nodes.
    """
    tracks = defaultdict(list)  # by vehicle: (since when, where)
    for trip in sorted(plan.trips, key=lambda trip: trip.route[0].depart):
        for a, b in pairwise(trip.route):
            tracks[trip.vehicle] += (a.depart, frozenset((a.node, b.node))), (b.arrive, b.node)
    events = sorted({round(time, 6) for track in tracks.values() for time, _ in track})
    between = [(a + b) / 2 for a, b in pairwise([*events, events[-1] + 1])] if events else []
    found = []
    for time in sorted([*events, *between]):
        places = {vehicle: _place(track, time, bays) for vehicle, track in tracks.items()}
        for (one, a), (other, b) in combinations(places.items(), 2):
            if None not in (a, b) and a not in open_nodes and b not in open_nodes:
                if a == b or any(a in block and b in block for block in blocks):
                    found.append((time, one, other))
    return found


def _place(track, time, bays):
    """Return the node or the road where a vehicle is, or None if it is off the roads."""
    index = bisect_right(track, time + 1e-6, key=lambda entry: entry[0]) - 1
    if index < 0:
        return None
    since, place = track[index]
    if abs(since - time) <= 1e-6:  # At the instant of leaving, it is still on its node.
        return place if isinstance(place, str) else track[index - 1][1] if index else None
    return None if place in bays else place


def opentcs_blocks(path):
    """Return the blocks of a plant model, in the form that `conflicts` takes."""
    model = ElementTree.parse(path).getroot()
    roads = {
        path.get("name"): frozenset((path.get("sourcePoint"), path.get("destinationPoint")))
        for path in model.iter("path")
    }
    return [
        {roads.get(member.get("name"), member.get("name")) for member in block.iter("member")}
        for block in model.iter("block")
    ]
