"""Checks a plan for an imported CAD model against its meshes, independently of the importer.

The geometry is exact (Manifold), so it covers the parts whose meshes are closed solids.
"""

import re
from contextlib import suppress

import numpy as np

_SAMPLES_PER_MOVE = 120
_OVERLAP_TOLERANCE = 0.002  # as a share of the smaller part's volume
_SCREW, _FASTENER = (re.compile(words, re.I) for words in ("screw|bolt", "screw|bolt|nut|washer"))


def collisions(product, steps, skip_open=False):
    """Return the (moving, fixed) pairs of parts that collide during the steps.

    A pair collides if the volume of its exact intersection grows along a step's path. A part that
    is not a closed solid is an error, unless `skip_open` leaves it out.
    """
    solids = load_solids(product)
    if not skip_open and (open_parts := product.by_id.keys() - solids.keys()):
        raise ValueError(f"these parts are not solids: {sorted(open_parts)}")
    boxes = np.array([solid.bounding_box() for solid in solids.values()])
    length = np.linalg.norm(np.ptp(boxes.reshape(-1, 3), axis=0))
    found = []
    for step, moving, rest in _removals(product, steps):
        if step.direction:
            path = _path(step.direction, length)
            pairs = ((a, b) for a in sorted(moving & {*solids}) for b in sorted(rest & {*solids}))
            found += [(a, b) for a, b in pairs if _passes_through(solids[a], solids[b], path)]
    return found


def splitting_steps(product, steps):
    """Return the parts whose steps leave the rest in more pieces, by the table `contacts`."""
    touching = product.contact_graph.touching

    def pieces(parts):
        left, count = set(parts), 0
        while left:
            frontier, count = {left.pop()}, count + 1
            while frontier := left & set().union(*map(touching.get, frontier)):
                left -= frontier
        return count

    removals = _removals(product, steps)
    return [step.part for step, moving, rest in removals if pieces(rest) > pieces(rest | moving)]


def late_screws(product, steps):
    """Return the screws, and those that leave after a part they hold.

    A screw is a part that is named so. It holds each part, other than a fastener, that it would
    run into if it were shifted sideways by its radius, in at least three of four directions.
    """
    solids, order = load_solids(product), {s.part: n for n, s in enumerate(steps)}
    screws = [part for part in solids if _SCREW.search(product.by_id[part].name)]
    ordinary = [part for part in solids if not _FASTENER.search(product.by_id[part].name)]
    late = []
    for screw in screws:
        corners = solids[screw].to_mesh().vert_properties[:, :3].astype(float)
        sides = np.linalg.eigh(np.cov(corners.T))[1].T[:2]
        radius = np.ptp(corners @ sides[0]) / 4
        shifted = [solids[screw].translate(s * radius * side) for side in sides for s in (1, -1)]
        for other in (other for other in ordinary if order[other] < order[screw]):
            at_rest = (solids[screw] ^ solids[other]).volume()
            limit = at_rest + 0.1 * _OVERLAP_TOLERANCE * solids[screw].volume()
            if sum((moved ^ solids[other]).volume() > limit for moved in shifted) >= 3:
                late.append(screw)
                break
    return screws, late


def _removals(product, steps):
    """Yield each step, the parts that it moves, and the parts from which it takes them."""
    subassemblies = [set(product.by_id)]
    for step in steps:
        moving = {step.part}
        while carried := {part.id for part in product.parts if part.carrier in moving} - moving:
            moving |= carried
        rest = next(rest for rest in subassemblies if step.part in rest)
        rest -= moving
        subassemblies.append(set(moving))
        yield step, moving, rest


def _path(direction, length):
    """The offsets along a direction's moves, in millimetres. They are closer near each start."""
    shares, start, offsets = np.linspace(0, 1, _SAMPLES_PER_MOVE) ** 2, np.zeros(3), []
    for move in direction.split(" then "):
        text, _, millimetres = move.partition(" ")
        terms = {axis: number for number, axis in re.findall(r"([+-][\d.]*)([xyz])", text)}
        vector = np.array([float(re.sub(r"(?<=[+-])$", "1", terms.get(a, "0"))) for a in "xyz"])
        vector *= float(millimetres.removesuffix("mm") or length) / np.linalg.norm(vector)
        offsets += [start + share * vector for share in shares]
        start = start + vector
    return offsets


def _passes_through(moving, fixed, path):
    """Whether the solids overlap more anywhere on the path than at its start."""
    allowed = (moving ^ fixed).volume() + _OVERLAP_TOLERANCE * min(moving.volume(), fixed.volume())
    a, b = (np.reshape(solid.bounding_box(), (2, 3)) for solid in (moving, fixed))
    near = (at for at in path if (a[0] + at < b[1]).all() and (a[1] + at > b[0]).all())
    return any((moving.translate(at) ^ fixed).volume() > allowed for at in near)


def load_solids(product):
    """The solid of each part whose mesh is closed, in millimetres."""
    import trimesh
    from manifold3d import Manifold, Mesh

    solids = {}
    for part, path in product.meshes.items():
        mesh = trimesh.load_mesh(path)
        mesh.update_faces((mesh.faces != np.roll(mesh.faces, 1, axis=1)).all(axis=1))
        # Depending on its version, Manifold raises an error or gives an empty solid.
        with suppress(Exception):
            solid = Manifold(Mesh(np.float32(1000 * mesh.vertices), np.uint32(mesh.faces)))
            solids |= {part: solid} if solid.volume() > 0 else {}
    return solids
