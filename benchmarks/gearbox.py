"""Generates the example `gearbox`, in millimetres: python -m benchmarks.gearbox FOLDER"""

import csv
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from manifold3d import CrossSection, JoinType, Manifold

import takeapart
from takeapart.formats.meshes import stl_bytes

_SHAFTS = {"input": (-32, 20, 14), "output": (24, 36, 25)}  # x, pitch radius, teeth
_BOLTS = [(x, y) for x in (-66, 4, 74) for y in (-48, 48)]  # their positions
_TOOLS = {"bolt": "wrench", "nut": "wrench", "plug": "wrench", "bearing": "puller"}
_CHANGEOVERS = "from,hand,wrench,puller\nhand,0,6,15\nwrench,4,0,15\npuller,8,10,0\n"


def rod(radius, low, high, x=0, y=0, sides=20):
    """Return an upright cylinder at (x, y), from the height `low` to `high`."""
    return Manifold.cylinder(high - low, radius, -1, sides).translate((x, y, low))


def slab(length, width, low, high):
    """Return a plate with rounded corners, from the height `low` to `high`."""
    outline = CrossSection.square((length - 16, width - 16), True).offset(8, JoinType.Round, 2, 12)
    return outline.extrude(high - low).translate((4, 0, low))


def gear(x, radius, teeth):
    """Return a spur gear with a bore, for the shaft at `x`."""
    # The corners of a tooth: their share of the tooth's pitch, and their offset from `radius`.
    flanks = ((0, -2.6), (0.22, 2), (0.4, 2), (0.62, -2.6))
    polar = (
        (math.tau * (n + phase - 0.31) / teeth, radius + offset)
        for n in range(teeth)
        for phase, offset in flanks
    )
    outline = CrossSection([[(r * math.cos(a), r * math.sin(a)) for a, r in polar]])
    return outline.extrude(18).translate((x, 0, 22)) - rod(8, 0, 60, x)


def build_solids():
    """Return the solid of each part, by name."""
    holes = sum((rod(4, 34, 80, x, y) for x, y in _BOLTS), Manifold())
    housing = slab(160, 116, 0, 50) - slab(124, 84, 14, 60) - holes
    cover, parts = slab(160, 116, 52, 64) - holes, {}
    parts["gasket"] = slab(160, 116, 50, 52) - slab(124, 84, 0, 60) - holes
    for name, (x, radius, teeth) in _SHAFTS.items():
        top = 92 if name == "input" else 60
        housing -= rod(13, 4, 15, x)
        cover -= rod(13, 51, 60, x) + rod(7, 51, top, x)
        parts[f"{name} shaft"] = rod(6, 4, top, x) + rod(11, 14, 22, x) + rod(8, 22, 52, x)
        parts[f"{name} gear"] = gear(x, radius, teeth)
        parts[f"{name} spacer"] = rod(11, 40, 52, x) - rod(8, 0, 60, x)
        for end, low, high in ("lower", 4, 14), ("upper", 52, 60):
            parts[f"{name} bearing {end}"] = rod(13, low, high, x) - rod(6, 0, 70, x)
    for number, (x, y) in enumerate(_BOLTS, 1):
        parts[f"bolt {number}"] = rod(4, 36, 64, x, y) + rod(7.5, 64, 70, x, y, sides=6)
    x = _SHAFTS["input"][0]
    rims = rod(26, 68, 71, x) + rod(21, 71, 79, x) + rod(26, 79, 82, x)
    parts["pulley"], parts["nut"] = (
        b - rod(6, 0, 99, x) for b in (rims, rod(10, 82, 89, x, sides=6))
    )
    plug = (rod(5, 40, 58) + rod(9, 58, 64, sides=6)).rotate((90, 0, 0)).translate((-20, 0, 22))
    return parts | {"housing": housing - plug, "cover": cover, "drain plug": plug}


def write_meshes(folder):
    for name, solid in build_solids().items():
        mesh = solid.to_mesh()
        triangles = np.asarray(mesh.vert_properties)[np.asarray(mesh.tri_verts)]
        (folder / f"{name}.stl").write_bytes(stl_bytes(triangles))


def main(folder):
    with tempfile.TemporaryDirectory() as meshes:
        write_meshes(Path(meshes))
        takeapart.import_cad(meshes, folder, unit="mm")
    # The example keeps the blockings and the contacts. Its times and tools are made up here, and
    # its only other rule is that the housing comes last.
    rows, solids = csv.DictReader((folder / "parts.csv").read_text().splitlines()), build_solids()
    with (folder / "parts.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["id", "time", "tool", "x", "y", "z", "group", "after"])
        for row in rows:
            name = row["id"]
            diagonal = np.linalg.norm(np.ptp(np.reshape(solids[name].bounding_box(), (2, 3)), 0))
            tool = next((tool for word, tool in _TOOLS.items() if word in name), "hand")
            order = ["", "contents"] if name == "housing" else ["contents", ""]
            writer.writerow([name, round(10 + diagonal / 10), tool, *map(row.get, "xyz"), *order])
    (folder / "changeovers.csv").write_text(_CHANGEOVERS)
    (folder / "settings.csv").write_text("key,value\nturn_time,2\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
