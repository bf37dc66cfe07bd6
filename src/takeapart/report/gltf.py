"""A removal plan as an animation in binary glTF (.glb)."""

import json
import struct
from typing import Any

import numpy as np

from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.report.playback import AnimatedPart, animate_parts
from takeapart.report.shapes import Array

_FLOAT, _UNSIGNED_INT = 5126, 5125  # glTF's codes of component types
_ARRAY_BUFFER, _ELEMENT_ARRAY_BUFFER = 34962, 34963  # and of buffers for vertices and indices
_Z_UP = [-(0.5**0.5), 0, 0, 0.5**0.5]  # the quaternion that turns z to y, which is up in glTF


def gltf_bytes(product: Product, result: Result[Any]) -> bytes:
    builder = _GlbBuilder()
    for body in animate_parts(product, result):
        builder.add(body)
    root: dict[str, Any] = {"name": "product"}
    if product.settings.up == "z":
        root["rotation"] = _Z_UP
    return builder.to_bytes(root)


class _GlbBuilder:
    """A glTF file under construction: its JSON lists by name, and its binary buffer."""

    def __init__(self) -> None:
        names = ("nodes", "meshes", "materials", "accessors", "bufferViews", "channels", "samplers")
        self._lists: dict[str, list[Any]] = {name: [] for name in names}
        self._data, self._materials = bytearray(), dict[str, int]()

    def add(self, body: AnimatedPart) -> None:
        """Add a part's mesh, node and motion. A part is hidden by scaling it to 0."""
        centre = (body.vertices.min(axis=0) + body.vertices.max(axis=0)) / 2
        primitive = {
            "attributes": {"POSITION": self._add_accessor(body.vertices - centre, _ARRAY_BUFFER)},
            "indices": self._add_accessor(body.faces.ravel(), _ELEMENT_ARRAY_BUFFER),
            "material": self._material_index(body.colour),
        }
        mesh = self._append(
            "meshes", {"name": body.part.name or body.part.id, "primitives": [primitive]}
        )
        node = {"name": body.part.id, "mesh": mesh, "translation": centre.tolist()}
        index = self._append("nodes", node | {"extras": {"step": body.caption}})
        if body.keyframes:
            keyframes = [(time, centre + offset) for time, offset in body.keyframes]
            self._animate(index, "translation", "LINEAR", keyframes)
        if body.hidden_from is not None:
            self._animate(
                index, "scale", "STEP", [(0.0, np.ones(3)), (body.hidden_from, np.zeros(3))]
            )

    def to_bytes(self, root: dict[str, Any]) -> bytes:
        """Put all nodes under `root` and return the file. Call it only once."""
        lists = self._lists
        if lists["nodes"]:
            root["children"] = list(range(len(lists["nodes"])))
        animation = {name: lists.pop(name) for name in ("channels", "samplers")}
        scenes = [{"nodes": [self._append("nodes", root)]}]
        if animation["channels"]:
            lists["animations"] = [{"name": "disassembly", **animation}]
        if self._data:
            lists["buffers"] = [{"byteLength": len(self._data)}]
        head = {"asset": {"version": "2.0", "generator": "takeapart"}, "scene": 0, "scenes": scenes}
        text = json.dumps(head | {name: items for name, items in lists.items() if items}).encode()
        chunks = (b"JSON", text + b" " * (-len(text) % 4)), (b"BIN\0", bytes(self._data))
        body = b"".join(
            struct.pack("<I4s", len(data), kind) + data for kind, data in chunks if data
        )
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body

    def _animate(
        self, node: int, path: str, interpolation: str, keyframes: list[tuple[float, Array]]
    ) -> None:
        """Animate a node's property `path`. Of keyframes at the same time, the first is kept."""
        times, kept = np.unique(
            np.array([time for time, _ in keyframes], np.float32), return_index=True
        )
        values = np.array([value for _, value in keyframes])[kept]
        sampler = {"input": self._add_accessor(times), "output": self._add_accessor(values)}
        index = self._append("samplers", sampler | {"interpolation": interpolation})
        self._append("channels", {"sampler": index, "target": {"node": node, "path": path}})

    def _material_index(self, colour: str) -> int:
        if colour not in self._materials:
            linear = [(channel / 255) ** 2.2 for channel in bytes.fromhex(colour[1:])]
            surface = {"baseColorFactor": [*linear, 1], "metallicFactor": 0}
            material = {"pbrMetallicRoughness": surface, "doubleSided": True}
            self._materials[colour] = self._append("materials", material)
        return self._materials[colour]

    def _add_accessor(self, values: Array, target: int | None = None) -> int:
        """Append `values` to the buffer, and return the index of their accessor."""
        values = values.astype("<u4" if target == _ELEMENT_ARRAY_BUFFER else "<f4")
        view = {"buffer": 0, "byteOffset": len(self._data), "byteLength": values.nbytes}
        self._data += values.tobytes()
        rows = values.reshape(len(values), -1)
        accessor = {
            "bufferView": self._append(
                "bufferViews", view | ({"target": target} if target else {})
            ),
            "componentType": _UNSIGNED_INT if target == _ELEMENT_ARRAY_BUFFER else _FLOAT,
            "count": len(values),
            "type": "VEC3" if values.ndim == 2 else "SCALAR",
            "min": rows.min(axis=0).tolist(),
            "max": rows.max(axis=0).tolist(),
        }
        return self._append("accessors", accessor)

    def _append(self, name: str, item: object) -> int:
        """Append an item to the named list, and return its index."""
        self._lists[name].append(item)
        return len(self._lists[name]) - 1
