"""The sheets name everything that a worker must wait for."""

import random
from itertools import pairwise

import pytest

import takeapart
from takeapart import Part, Product, Shift, Worker
from takeapart.api.results import checked_document
from takeapart.model.part import Tool

QUICK = {"iterations": 5, "threads": 1}


def sheets_of(product, result):
    document = checked_document(product, result, 1, None)
    [handout] = document.job.page_content(document.subject, document.result, 1).handouts()
    return handout.sheets


def remarks(sheets, owner, part, kind):
    steps = (s for sheet in sheets if sheet.owner == owner for s in sheet.steps if s.part == part)
    return [remark.text for step in steps for remark in step.remarks if remark.kind == kind]


def test_a_clash_is_on_both_sheets_by_name():
    parts = [
        Part("A", name="cut with torch", time=1800),
        Part("B", name="open fuel line", time=600),
        Part("E", time=2400, after="A"),
        Part("F", time=1200, after="B"),
    ]
    product = Product(parts, clashes=[("A", "B")])
    result = takeapart.crew(product, workers=2, **QUICK)
    torch, fuel = (f"worker {s.worker}" for s in result.plan.steps if s.part in "AB")
    sheets = sheets_of(product, result)
    assert remarks(sheets, fuel, "B", "not-while") == [
        f"Not while {torch} does A cut with torch (0 to 30 min). Wait until it is finished."
    ]
    assert remarks(sheets, torch, "A", "not-while") == [
        f"Not while {fuel} does B open fuel line (30 to 40 min). It must wait for this step."
    ]


def random_product(seed):
    draw = random.Random(seed)
    ids = [f"p{letter}" for letter in "abcdefgh"]
    parts = [
        Part(
            id,
            time=draw.randint(1, 5),
            after=draw.sample(ids[:n], min(n, draw.randint(0, 2))),
            workers=draw.choice([0, 1, 1, 1, 2]),
            equipment=draw.choice(["", "", "crane"]),
        )
        for n, id in enumerate(ids)
    ]
    clashes = {tuple(sorted(draw.sample(ids, 2))) for _ in range(3)}
    return Product(parts, clashes=sorted(clashes), tools=[Tool("crane", count=1)])


@pytest.mark.parametrize("seed", range(12))
def test_every_link_clash_and_turn_at_a_shared_tool_is_named(seed):
    product = random_product(seed)
    result = takeapart.crew(product, workers=3, **QUICK)
    sheets, steps = sheets_of(product, result), result.plan.steps
    teams = {s.part: {result.plan.crew[n - 1] for n in s.segments[0].workers} for s in steps}
    links = [(before, part.id) for part in product.parts for (before,) in part.after]
    turns = list(pairwise(s.part for s in steps if product.by_id[s.part].equipment))
    for first, then in links + turns:
        for person in teams[then] - teams[first]:
            if {first, then} not in map(set, product.clashes) or (first, then) in links:
                waits = remarks(sheets, person, then, "wait")
                assert any(first in t and all(n in t for n in teams[first]) for t in waits)
    for pair in product.clashes:
        for part, other in (tuple(pair), tuple(pair)[::-1]):
            for person in teams[part]:
                assert any(other in text for text in remarks(sheets, person, part, "not-while"))
    assert sum(len(sheet.steps) for sheet in sheets) == sum(len(t) or 1 for t in teams.values())


def test_a_task_without_workers_has_a_sheet_and_warns_its_neighbours():
    parts = [
        Part("a", time=60, equipment="fan"),
        Part("purge", time=600, after="a", workers=0, equipment="fan", note="Open the vent"),
        Part("cool", time=60, after="purge", workers=0, hazardous=True),
        Part("b", time=60, after="a;cool"),
    ]
    product = Product(parts, tools=[Tool("fan", count=1)])
    worker, nobody = sheets_of(product, takeapart.crew(product, workers=1, **QUICK))
    assert worker.warnings == [
        "b: On cool, which this step waits for: This part is hazardous.",
        "a: On purge, which follows this step: Open the vent",
    ]
    before = {step.part: step.unattended_before for step in (*worker.steps, *nobody.steps)}
    assert [before["a"], before["b"] + before["cool"]] == [[], ["cool", "purge"]]
    assert nobody.warnings == ["cool: This part is hazardous.", "purge: Open the vent"]


def test_a_station_is_told_of_a_clash_at_another():
    product = Product([Part("a", time=30), Part("b", time=30, after="a")], clashes=[("a", "b")])
    first, _ = sheets_of(product, takeapart.line(product, cycle=40))
    assert first.warnings == ["a: It clashes with b, which station 2 does on another unit."]


def test_a_person_has_a_sheet_for_each_shift_with_tools_partners_and_warnings():
    parts = [
        Part("a", name="Drain", time=3600, skills="operator", hazardous=True, note="Hot oil"),
        Part("b", time=9 * 3600, after="aFS+30min", skills="2*fitter", equipment="2*jack"),
    ]
    product = Product(
        parts,
        crew=[
            Worker("Ann", skills="operator", shift="day"),
            Worker("fitter", count=2, skills="fitter", shift="day"),
        ],
        shifts=[Shift("day", "", "07:00", "15:00")],
        settings={"start": "2027-03-01 07:00"},
    )
    ann, monday, tuesday, *_ = sheets = sheets_of(product, takeapart.crew(product, **QUICK))
    assert [(sheet.owner, sheet.period[:3]) for sheet in sheets] == [
        ("Ann", "Mon"),
        *((f"fitter {n}", day) for n in (1, 2) for day in ("Mon", "Tue")),
    ]
    assert ann.warnings == ["a Drain: This part is hazardous.", "a Drain: Hot oil"]
    assert (monday.tools, monday.partners) == ({"jack": 2}, ["fitter 2"])
    assert [r.text for r in monday.steps[0].remarks] == [
        'Wait until 0.5 h after Ann has finished "a Drain".',
        "It goes on at Tue 2027-03-02 07:00.",
    ]
    assert (monday.steps[0].when, monday.steps[0].remaining) == ("08:30 to 15:00", 2.5 * 3600)
    assert [r.text for r in tuesday.steps[0].remarks] == ["Go on where you stopped."]


def test_a_station_has_the_note_the_hazard_and_the_tool():
    capacitor = Part(2, name="capacitor", time=30, tool="pliers", hazardous=True, note="DISCHARGE")
    product = Product([Part(1, time=20, after=2), capacitor])
    first, second = sheets_of(product, takeapart.line(product, cycle=40))
    assert (first.owner, first.tools, second.warnings) == ("Station 1", {"pliers": 1}, [])
    assert first.warnings == ["2 capacitor: This part is hazardous.", "2 capacitor: DISCHARGE"]


def test_the_reassembly_is_the_removal_in_reverse():
    product = takeapart.load("example:gearbox")
    removal, reassembly = sheets_of(product, takeapart.sequence(product, **QUICK))
    flipped = [(s.part, s.direction.translate(str.maketrans("+-", "-+"))) for s in removal.steps]
    assert [(step.part, step.direction) for step in reassembly.steps] == flipped[::-1]
