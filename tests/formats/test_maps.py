"""Reading LIF and openTCS maps, and writing VDA 5050 orders."""

import json
import math
from pathlib import Path

import jsonschema
import pytest

import takeapart
from benchmarks.replay import conflicts, opentcs_blocks
from benchmarks.shops import demo_shop
from takeapart import InputError, Shop
from takeapart.formats.maps import read_map
from takeapart.formats.vda5050 import OrderWriter

POINTS = {"in": (0, 0), "n1": (3, 4), "n2": (3, 10)}
SHOP = Shop([("j", 1, "saw", 5), ("j", 2, "mill", 5)], settings={"depot": "in"})
PLANT = """<?xml version="1.0" encoding="UTF-8"?>
<model version="6.0.0" name="made up">
 <point name="in"/><point name="p1"/><point name="p2"/>
 <path name="a" sourcePoint="in" destinationPoint="p1" length="4000" maxVelocity="1000"
  maxReverseVelocity="500" locked="false"/>
 <path name="b" sourcePoint="p1" destinationPoint="p2" length="6000" maxVelocity="9000"
  maxReverseVelocity="0"/>
 <path name="c" sourcePoint="in" destinationPoint="p2" length="1" maxVelocity="1000" locked="true"/>
 <vehicle name="v" maxVelocity="2000"/>
 <location name="saw"><link point="p1"/></location>
 <location name="mill"><link point="p2"/></location>
 <!-- more -->
</model>"""


def edge(start, end, **properties):
    return {
        "edgeId": f"{start}>{end}",
        "startNodeId": start,
        "endNodeId": end,
        "vehicleTypeEdgeProperties": [{"vehicleTypeId": "Acme.tug", **properties}],
    }


def layout(*edges):
    """Return a LIF file with three nodes and two stations. The default edges form a loop."""
    nodes = [
        {"nodeId": n, "mapId": "hall", "nodePosition": {"x": x, "y": y}}
        for n, (x, y) in POINTS.items()
    ]
    stations = [
        {"stationId": "saw", "interactionNodeIds": ["n1"]},
        {"stationId": "s2", "stationName": "mill", "interactionNodeIds": ["n2"]},
    ]
    edges = edges or [edge("in", "n1"), edge("n1", "n2", maxSpeed=0.5), edge("n2", "in")]
    return json.dumps({"layouts": [{"nodes": nodes, "edges": edges, "stations": stations}]})


def seconds(path, loaded=True, **settings):
    """Return the driving time of each (start, end) on the map at `path`."""
    floor = SHOP.with_settings(**settings).on_map(read_map(path)).floor
    return {link: drive.seconds for link, drive in floor.drives[loaded].items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_lif_edges_are_one_way_and_stations_are_machines(write, encoding):
    path = write("map", layout().encode(encoding))
    assert seconds(path) == {("in", "n1"): 5, ("n1", "n2"): 12, ("n2", "in"): math.hypot(3, 10)}
    assert takeapart.shop(SHOP, map=path).value == 27


def test_a_lif_edge_may_be_closed_to_loaded_vehicles(write):
    short = edge("in", "n2", loadRestriction={"unloaded": True, "loaded": False})
    path = write("m.json", layout(edge("in", "n1"), short))
    assert set(seconds(path, loaded=False)) - set(seconds(path)) == {("in", "n2")}


def test_the_vehicle_type_selects_the_lif_edges(write, caplog):
    path = write("m.json", layout(edge("in", "n1"), edge("in", "n2", vehicleTypeId="fork")))
    assert set(seconds(path, vehicle_type="fork")) == {("in", "n2")}
    assert caplog.text == ""
    assert set(seconds(path)) == {("in", "n1")}
    assert 'Set vehicle_type for one of "fork"' in caplog.text
    with pytest.raises(InputError, match="must be one of"):
        seconds(path, vehicle_type="boat")


def test_an_edge_of_no_type_keeps_the_types_of_its_nodes(write):
    untyped = {"startNodeId": "n1", "endNodeId": "n2"}, {"startNodeId": "n1", "endNodeId": "in"}
    text = layout(edge("in", "n1"), *untyped).replace(
        '"nodeId": "n2"', '"nodeId": "n2", "vehicleTypeNodeProperties": [{"vehicleTypeId": "fork"}]'
    )
    assert set(seconds(write("m.json", text))) == {("in", "n1"), ("n1", "in")}


def test_a_choice_among_a_stations_nodes_leaves_the_plan_without_a_bound(write):
    def plan(*edges, **settings):
        path = write("m.json", layout(*edges).replace('["n1"]', '["n2", "n1"]'))
        return takeapart.shop(Shop([("j", 1, "saw", 1)], settings=settings), map=path)

    unloaded = edge("in", "n2", loadRestriction={"loaded": False})
    only = plan(edge("in", "n1"), unloaded, depot="in")
    assert (only.value, only.status) == (6, "optimal")
    either = plan(edge("in", "n1"), edge("in", "n2"), depot="in")
    assert (either.status, either.bound) == ("feasible", None)


def test_a_depot_station_is_served_from_a_node_that_can_be_left(write):
    path = write("m.json", layout(edge("n1", "in")).replace('["n1"]', '["n2", "n1"]'))
    assert takeapart.shop(Shop([("j", 1, "in", 1)], settings={"depot": "saw"}), map=path).value == 6


def test_a_lif_trajectory_gives_the_length(write):
    points = [{"x": 0, "y": 0}, {"x": 0, "y": 4, "weight": 0.5**0.5}, {"x": 4, "y": 4}]
    quarter_circle = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": points}
    path = write("m.json", layout(edge("in", "n1", trajectory=quarter_circle)))
    assert seconds(path) == {("in", "n1"): pytest.approx(2 * math.pi, rel=1e-4)}


def test_opentcs_paths_keep_their_speeds_directions_and_locks(write):
    path = write("m.xml", PLANT)
    assert seconds(path) == {("in", "p1"): 4, ("p1", "in"): 8, ("p1", "p2"): 3}
    assert takeapart.shop(SHOP, map=path).value == 17


def test_an_opentcs_vehicle_limits_the_reverse_speed(write):
    path = write("m.xml", PLANT.replace('name="v"', 'name="v" maxReverseVelocity="100"'))
    assert seconds(path)["p1", "in"] == 40


def test_an_opentcs_block_holds_one_vehicle(write):
    block = '<block name="k"><member name="a"/><member name="b"/></block>'
    settings = {"depot": "in", "clearance": 0, "vehicles": 2, "bays": True}
    shop = Shop([(job, 1, "mill", 0) for job in "xy"], settings=settings)
    free, blocked = (
        takeapart.shop(shop, map=write("m.xml", PLANT.replace("<!-- more -->", more)), iterations=9)
        for more in ("", block)
    )
    assert (free.value, blocked.value) == (11, 14)
    assert 'both in the block "k"' in takeapart.check(shop, free)[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is neither a LIF layout"),
        (layout()[:-9], "is not a LIF layout"),
        ('{"nodes": []}', "layouts"),
        (layout(edge("in", "n9")), 'the edge "in>n9" names the node "n9", but there is none'),
        (layout(edge("in", "n1", maxSpeed=-1)), 'the edge "in>n1" has a length of 5'),
        (layout(edge("in", "n1", trajectory={"controlPoints": [{"x": 0, "y": 0}]})), "0 knots"),
        (PLANT[:-9], "is not valid XML"),
        ("<html/>", "is not an openTCS plant model"),
        (PLANT.replace('point="p2"', 'point="p3"'), 'names the point "p3"'),
        (PLANT.replace('"6000"', '"far"'), 'length of the path "b"'),
    ],
)
def test_a_bad_map_is_refused(write, text, message):
    with pytest.raises(InputError, match=f"^m.*{message}"):
        read_map(write("m", text))


def test_orders_follow_the_trips(write):
    shop = SHOP.on_map(read_map(write("m.json", layout())))
    first, second = json.loads(OrderWriter(shop).json(takeapart.shop(shop, vehicles=1).plan))
    assert [(o["headerId"], o["serialNumber"]) for o in (first, second)] == [(0, "1"), (1, "1")]
    assert [(n["nodeId"], n["sequenceId"]) for n in second["nodes"]] == [("n1", 0), ("n2", 2)]
    assert [n["actions"][0]["actionType"] for n in second["nodes"]] == ["pick", "drop"]
    assert second["nodes"][1]["nodePosition"] == {"x": 3, "y": 10, "mapId": "hall"}
    [road] = second["edges"]
    assert (road["edgeId"], road["sequenceId"], road["maxSpeed"]) == ("n1>n2", 1, 0.5)


def test_orders_keep_the_maps_limits(write):
    limits = {"minHeight": 0, "maxHeight": 2, "maxRotationSpeed": 0.3}
    path = write("m.json", layout(edge("in", "n1", **limits), edge("n1", "n2")))
    shop = SHOP.on_map(read_map(path))
    first, _ = json.loads(OrderWriter(shop).json(takeapart.shop(shop, vehicles=1).plan))
    assert limits.items() <= first["edges"][0].items()


def test_orders_need_a_lif_map(write):
    with pytest.raises(InputError, match="need a LIF layout"):
        OrderWriter(SHOP.on_map(read_map(write("m.xml", "\n" * 9 + PLANT.partition("?>")[2]))))


def test_orders_on_the_published_layouts_fit_the_schema(data):
    schema = json.loads((data / "maps/vda5050/order-2.1.0.schema").read_text("utf-8"))
    orders = []
    for path in (data / "maps/lif").glob("example*.json"):
        roads = read_map(path)
        for road in roads.roads:
            settings = {"depot": road.start, "vehicle_type": road.vehicle_type or None}
            shop = Shop([("j", 1, road.end, 1)], roads=roads, settings=settings)
            if road.start not in shop.floor.no_pick and road.end not in shop.floor.no_drop:
                orders += json.loads(OrderWriter(shop).json(takeapart.shop(shop).plan))
    assert len(orders) > 30
    for order in orders:
        jsonschema.validate(order, schema)


def test_no_two_vehicles_meet_on_the_opentcs_demo_plant(data):
    path, shop = Path(data, "maps/opentcs/Demo-01.xml"), demo_shop()
    open_nodes, blocks = {"Point-0026", "Point-0020"}, opentcs_blocks(path)
    result = takeapart.shop(shop, map=path, iterations=30)
    assert (len(result.plan.steps), takeapart.check(shop, result)) == (60, [])
    assert conflicts(result.plan, open_nodes, blocks) == []
    with_bays = takeapart.shop(shop, map=path, iterations=30, settings={"bays": True})
    assert conflicts(with_bays.plan, open_nodes, blocks)


@pytest.mark.parametrize("value", ["None", "", None, "north", [], {"a": 1}, True, math.nan])
@pytest.mark.parametrize(
    "key", ["vehicleOrientation", "orientationType", "rotationAllowed", "minHeight", "actions"]
)
def test_a_field_that_routing_does_not_need_never_refuses_a_map(write, key, value):
    path = write("m.json", layout(edge("in", "n1", **{key: value}), edge("n1", "n2")))
    shop = SHOP.on_map(read_map(path))
    assert len(json.loads(OrderWriter(shop).json(takeapart.shop(shop, vehicles=1).plan))) == 2


@pytest.mark.parametrize(
    ("properties", "warning"),
    [
        ({"maxHeight": 2}, "limit a height"),
        ({"maxRotationSpeed": 0.2}, "limit how a vehicle may turn"),
        ({"rotationAtEndNodeAllowed": "CW"}, "limit how a vehicle may turn"),
        ({"vehicleOrientation": 4.7}, "not between -pi and pi"),
        ({"vehicleOrientation": "north"}, 'values of "vehicleOrientation"'),
        ({"actions": [{"actionType": "beep", "requirementType": "REQUIRED"}]}, "requires actions"),
        ({"vehicleOrientation": 3.1416, "rotationAtEndNodeAllowed": "BOTH"}, None),
    ],
)
def test_what_a_lif_edge_says_and_plans_leave_out_draws_a_warning(write, properties, warning):
    warnings = read_map(write("m.json", layout(edge("in", "n1", **properties)))).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('"p1"/><p', '"p1"><vehicleEnvelope key="k"/></point><p', "envelopes"),
        ("<!-- more -->", '<block name="k" type="SAME_DIRECTION_ONLY"/>', "in one direction"),
        ("<!-- more -->", '<vehicle name="w" maxVelocity="500"/>', "differ in speed"),
        ('"0"/>', '"0"><property name="tcs:routingCostForward"/></path>', "routing costs"),
    ],
)
def test_what_an_opentcs_model_says_and_plans_leave_out_draws_a_warning(write, old, new, warning):
    [text] = read_map(write("m.xml", PLANT.replace(old, new))).warnings
    assert warning in text


def test_an_opentcs_location_that_only_gives_loads_out_takes_none(write):
    link = '<link point="p1"><allowedOperation name="Load cargo"/></link>'
    with pytest.raises(InputError, match='lets no load be dropped at "saw"'):
        takeapart.shop(SHOP, map=write("m.xml", PLANT.replace('<link point="p1"/>', link)))
