"""Solids for the tests of the CAD import, in millimetres, and helpers for their plans."""

from pathlib import Path

import numpy as np
import trimesh
from manifold3d import Manifold

import takeapart
from benchmarks.gearbox import rod

CASES = Path(__file__).with_name("cases")  # made-up STEP files


def block(low, high):
    return Manifold.cube(np.subtract(high, low)).translate(low)


def screw(diameter, low, seat, x=0, y=0, sides=24):
    """An upright screw whose head sits at the height `seat`. With 6 sides it is a hexagon bolt."""
    head = rod(0.92 * diameter, seat, seat + 0.65 * diameter, x, y, sides)
    return rod(diameter / 2, low, seat, x, y) + head


def nut(diameter, low, x=0, y=0, bore=None):
    outside = rod(0.92 * diameter, low, low + 0.8 * diameter, x, y, sides=6)
    return outside - rod((bore or diameter) / 2, -999, 999, x, y)


def tube(inner, outer, low, high, x=0, y=0):
    return rod(outer, low, high, x, y, sides=32) - rod(inner, low - 1, high + 1, x, y, sides=32)


def turned(solids, angles=(17, 37, 58)):
    return {name: solid.rotate(angles) for name, solid in solids.items()}


def mesh_of(solid):
    mesh = solid.to_mesh()
    return trimesh.Trimesh(mesh.vert_properties, mesh.tri_verts)


def scene_file(path, tree, metres=0.001):
    """Write a glTF scene. `tree` maps each name to a solid, or to the tree of a subassembly."""
    scene = trimesh.Scene()

    def add(branch, parent):
        for name, item in branch.items():
            if isinstance(item, dict):
                scene.graph.update(name, parent)
                add(item, name)
            else:
                scene.add_geometry(mesh_of(item).apply_scale(metres), name, name, parent)

    add(tree, scene.graph.base_frame)
    path.write_bytes(scene.export(file_type="glb"))
    return path


def steps_of(product, targets=None):
    return takeapart.sequence(product, targets=targets, time_limit=0.3).plan.steps


def order_of(product, targets=None):
    return [step.part for step in steps_of(product, targets)]
