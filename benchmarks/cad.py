"""The benchmark set of `import-cad`, with a collision check independent of the importer."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import takeapart
from benchmarks.common import peak_megabytes

# Each model's target time in seconds, and whether all its parts are closed solids.
_MODELS = {
    "as1-oc-214.stp": (10, True),
    "dm1-id-214.stp": (10, True),
    "asap_beam": (10, True),
    "koch_follower_arm.step": (120, False),  # It has open surfaces, which hold no volume.
}
_SAMPLES_PER_PATH = 120
_OVERLAP_TOLERANCE = 0.002  # as a share of the smaller part's volume


def cad(data, _):
    for name, (limit, is_solid) in _MODELS.items():
        with tempfile.TemporaryDirectory() as folder:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                seconds, megabytes = pool.submit(
                    _timed_import, data / "cad" / name, folder
                ).result()
            product = takeapart.load(folder)
            steps = takeapart.sequence(product, time_limit=1).plan.steps
            forced = sum(step.direction is None for step in steps)
            lifted = sum(bool(part.carrier) for part in product.parts)
            yield f"{name}: {len(steps)} parts, {lifted} lifted with others, {forced} forced", None
            text = (
                f"  imported in {seconds:.1f} s and {megabytes:.0f} MB, target {limit} s, 2000 MB"
            )
            yield text, seconds < limit and megabytes < 2000
            if is_solid:
                found = collisions(product, steps)
                yield f"  straight pulls that pass through a part: {found or 'none'}", not found


def _timed_import(source, folder):
    """Import a model, and return the seconds and the peak MB."""
    began = time.perf_counter()
    takeapart.import_cad(source, folder)
    return time.perf_counter() - began, peak_megabytes()


def collisions(product, steps):
    """Return the (moving, fixed) pairs of parts that collide during the steps.

    A pair collides if the volume of its exact intersection grows along a step's path.
    """
    solids = {part: _load_solid(path) for part, path in product.meshes.items()}
    boxes = np.array([solid.bounding_box() for solid in solids.values()])
    extent = np.ptp(boxes.reshape(-1, 3), axis=0)
    subassemblies, found = [set(solids)], []
    for step in steps:
        moving = {step.part}
        for _ in solids:
            moving |= {part.id for part in product.parts if part.carrier in moving}
        rest = next(rest for rest in subassemblies if step.part in rest)
        rest -= moving
        subassemblies.append(moving)
        if step.direction:
            displacement = (
                np.eye(3)["xyz".index(step.direction[1])] * extent * int(f"{step.direction[0]}1")
            )
            pairs = ((a, b) for a in sorted(moving) for b in sorted(rest))
            found += [
                (a, b) for a, b in pairs if _passes_through(solids[a], solids[b], displacement)
            ]
    return found


def _passes_through(moving, fixed, displacement):
    """Whether the solids overlap more anywhere along `displacement` than at its start."""
    allowed = (moving ^ fixed).volume() + _OVERLAP_TOLERANCE * min(moving.volume(), fixed.volume())
    shares = np.linspace(0, 1, _SAMPLES_PER_PATH) ** 2  # closer together near the start
    return any(
        (moving.translate(share * displacement) ^ fixed).volume() > allowed for share in shares
    )


def _load_solid(path: Path):
    import trimesh
    from manifold3d import Manifold, Mesh

    mesh = trimesh.load_mesh(path)
    solid = Manifold(Mesh(np.float32(1000 * mesh.vertices), np.uint32(mesh.faces)))
    if not solid.volume() > 0:
        raise ValueError(f"{path} is not a solid")
    return solid
