"""Made-up shops and maps, each of which shows something that a real one may hold."""

import json
from pathlib import Path

import pytest

import takeapart
from takeapart import InputError

CASES = Path(__file__).parent / "cases/shops"


def source_and_map(name):
    folder = CASES / name
    return next(folder.glob("*.fjs"), folder), next(folder.glob("map.*"), None)


def plan(name, **settings):
    source, road_map = source_and_map(name)
    shop = takeapart.load_shop(source)
    return takeapart.shop(shop, map=road_map, settings=settings, iterations=20, threads=1)


def orders(run, name):
    source, road_map = source_and_map(name)
    assert (
        run("shop", source, "--map", road_map, "--orders", "o.json", "--iterations", 1).status == 0
    )
    return json.loads(Path("o.json").read_text())


def actions(node):
    return [
        (action["actionType"], {p["key"]: p["value"] for p in action["actionParameters"]})
        for action in node["actions"]
    ]


@pytest.mark.parametrize(
    ("name", "settings", "makespan", "warning"),
    [
        ("fjs-with-setups", {}, 12, None),
        ("job-sheet", {}, 110, "The due dates played no part"),
        ("lif-crossing", {}, 30, None),
        ("lif-degrees", {}, 15, "may be degrees"),
        ("lif-first-node-pick-only", {}, 25, None),
        ("lif-infeed-outfeed", {"vehicles": 1}, 45, None),
        ("lif-lift", {}, 25, "another level"),
        ("lif-load-sets", {}, 25, "load sets"),
        ("lif-no-rotation", {}, 25, "may turn"),
        ("lif-rack-levels", {}, 20, "share a node"),
        ("lif-required-drop", {}, 25, "requires a pick or a drop"),
        ("lif-same-spot", {}, 26, None),
        ("lif-theta-none", {}, 15, None),
        ("lif-weight-zero", {}, 15, None),
        ("load-time", {}, 26, None),
        ("sheet-quantity", {}, 280 * 60, "per piece"),
        ("sheet-quantity", {"early_setups": False}, 300 * 60, "due dates of"),
        ("sheet-release", {}, 110, None),
        ("sheet-setup-run", {}, 35 * 60, "early_setups=no"),
        ("sheet-setup-run", {"early_setups": False}, 55 * 60, None),
        ("tcs-block-chain", {"vehicles": 2}, 15, None),
        ("tcs-block-points", {"vehicles": 2}, 16, None),
        ("tcs-cannot-reverse", {"vehicles": 1}, 35, None),
        ("tcs-door", {}, 15, "door"),
        ("tcs-drive-through-parked", {"vehicles": 2}, 110, None),
        ("tcs-fleet-size", {}, 35, "that of the map, 1"),
        ("tcs-lengths-unset", {}, 5.001, "much shorter"),
        ("tcs-name-space", {"vehicles": 1}, 15, None),
    ],
)
def test_the_makespan_and_the_warning(name, settings, makespan, warning):
    result = plan(name, **settings)
    assert result.value == pytest.approx(makespan)
    assert warning in " ".join(result.warnings) if warning else result.warnings == ()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lif-pick-only-station", 'the map lets no load be dropped at "washer"'),
        ("lif-v2", r"is in LIF 2\.0"),
        ("tcs-report-point", '"washer" is at "r", where the map lets no vehicle halt'),
    ],
)
def test_what_cannot_be_driven_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        plan(name)


def test_a_vehicle_drives_on_to_let_the_next_one_pass():
    first = [trip for trip in plan("tcs-drive-through-parked").plan.trips if trip.job != "y"]
    assert [[stop.node for stop in trip.route] for trip in first] == [
        ["depot", "a"],
        ["a", "b", "depot"],
    ]


def test_orders_drop_at_the_infeed_and_pick_at_the_outfeed(run):
    nodes = [node for order in orders(run, "lif-infeed-outfeed") for node in order["nodes"]]
    assert [(node["nodeId"], actions(node)[0][0]) for node in nodes if node["actions"]] == [
        ("depot", "pick"),
        ("in", "drop"),
        ("out", "pick"),
        ("p", "drop"),
    ]


def test_orders_name_the_station_and_its_height(run):
    [order] = orders(run, "lif-rack-levels")
    assert actions(order["nodes"][1]) == [
        ("drop", {"stationName": "high", "height": 3, "loadId": "a"})
    ]


def test_orders_keep_a_required_drop(run):
    assert actions(orders(run, "lif-required-drop")[0]["nodes"][1]) == [("drop", {})]


def test_orders_keep_a_weight_of_0(run):
    [edge] = orders(run, "lif-weight-zero")[0]["edges"]
    assert edge["trajectory"]["controlPoints"][1]["weight"] == 0


def test_orders_leave_out_angles_in_degrees(run):
    [order] = orders(run, "lif-degrees")
    assert "theta" not in order["nodes"][1]["nodePosition"]
    assert "orientation" not in order["edges"][0]
