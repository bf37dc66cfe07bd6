"""The benchmark set of `import-cad`. `cad_checks` judges its plans."""

import logging
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import takeapart
from benchmarks.cad_checks import collisions, late_screws, load_solids, splitting_steps
from benchmarks.common import peak_megabytes

# By model: the most parts that may be forced.
_MODELS = {
    **dict.fromkeys(("as1-oc-214.stp", "as1tilt2.glb", "as1z30.glb", "as1rot.glb"), 0),
    **dict.fromkeys(("dm1-id-214.stp", "beam_placed", "bearing2.stp", "aero.step"), 0),
    **dict.fromkeys(("cycloidal.glb", "push.step", "koch11/Leader_Arm.STEP"), 0),
    **dict.fromkeys(("leader.step", "koch_follower_arm.step"), 2),
}
_MAX_SECONDS, _MAX_MEGABYTES = 20, 600


def cad(data, _):
    for name, max_forced in _MODELS.items():
        with tempfile.TemporaryDirectory() as folder:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                imported = pool.submit(_timed_import, data / "cad" / name, folder)
                seconds, megabytes = imported.result()
            product = takeapart.load(folder)
            yield from _judge(name, product, max_forced)
            text = f"  imported in {seconds:.1f} s and {megabytes:.0f} MB"
            yield text, seconds < _MAX_SECONDS and megabytes < _MAX_MEGABYTES


def _judge(name, product, max_forced):
    steps, parts = takeapart.sequence(product, time_limit=1).plan.steps, product.parts
    fasteners, forced = sum(p.fastener for p in parts), sum(p.forced for p in parts)
    lifted = sum(bool(part.carrier) for part in parts)
    text = f"{name}: {len(parts)} parts, {fasteners} fasteners, {lifted} lifted with others"
    yield f"{text}, {forced} forced", forced <= max_forced
    screws, late = late_screws(product, steps)
    yield f"  screws that leave after a part they hold: {len(late)} of {len(screws)}", not late
    splitting = splitting_steps(product, steps)
    noted = sum("support" in product.by_id[part].note for part in splitting)
    text = f"  steps that split the rest: {len(splitting)}, with a note: {noted}"
    yield text, noted == len(splitting)
    found = collisions(product, steps, skip_open=True)
    text = f"  paths through a part, among {len(load_solids(product))} closed solids"
    yield f"{text}: {found or 'none'}", not found


def _timed_import(source, folder):
    """Import a model, and return the seconds and the peak MB."""
    logging.disable(logging.WARNING)
    began = time.perf_counter()
    takeapart.import_cad(source, folder)
    return time.perf_counter() - began, peak_megabytes()
