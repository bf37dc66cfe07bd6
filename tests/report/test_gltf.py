"""Tests of the glTF animation."""

import json
import struct

import numpy as np
import pytest
import trimesh

import takeapart


def test_each_part_leaves_along_its_direction_during_its_step(tmp_path):
    product = takeapart.load("example:gearbox")
    result = takeapart.crew(product, time_limit=0.2)
    takeapart.save(product, result, tmp_path / "plan.glb")
    assert set(trimesh.load(tmp_path / "plan.glb").graph.nodes_geometry) == set(product.by_id)

    data = (tmp_path / "plan.glb").read_bytes()
    total, length = struct.unpack_from("<II", data, 8)
    scene = json.loads(data[20 : 20 + length])
    assert total == len(data)

    def read_floats(accessor):
        view = scene["bufferViews"][scene["accessors"][accessor]["bufferView"]]
        return np.frombuffer(data, "<f4", view["byteLength"] // 4, 28 + length + view["byteOffset"])

    [animation], steps, time_scales = (
        scene["animations"],
        {s.part: s for s in result.plan.steps},
        [],
    )
    for channel in animation["channels"]:
        sampler = animation["samplers"][channel["sampler"]]
        times, values = read_floats(sampler["input"]), read_floats(sampler["output"]).reshape(-1, 3)
        assert (np.diff(times) > 0).all()
        if channel["target"]["path"] == "translation":
            step = steps.pop(scene["nodes"][channel["target"]["node"]]["name"])
            direction = np.eye(3)["xyz".index(step.direction[1])] * int(f"{step.direction[0]}1")
            assert (np.sign(values[-1] - values[0]) == direction).all()
            time_scales.append(times[-1] / step.end)
    assert (steps, time_scales) == ({}, pytest.approx([time_scales[0]] * 22))


def test_a_line_has_no_animation(tmp_path):
    product = takeapart.Product([takeapart.Part(1, time=1)], settings={"cycle": 2})
    with pytest.raises(takeapart.InputError, match="line has no animation"):
        takeapart.save(product, takeapart.line(product), tmp_path / "plan.glb")
