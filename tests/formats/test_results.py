import json
from pathlib import Path

import pytest

from takeapart import InputError, check, load, load_results, retime

STORED = Path(__file__).parent.parent / "stored"


def with_only_the_keys_of(old, new):
    """`new` without the keys that were added to the format after `old` was stored."""
    if isinstance(old, list):
        return [with_only_the_keys_of(*pair) for pair in zip(old, new, strict=True)]
    if isinstance(old, dict):
        return {key: with_only_the_keys_of(old[key], new[key]) for key in old}
    return new


@pytest.mark.parametrize("path", sorted(STORED.rglob("*.json")), ids=lambda path: path.name)
def test_stored_results_open_whole_and_fit_their_stored_tables(path):
    stored = json.loads(path.read_text("utf-8"))
    results = load_results(path)
    stored = stored if isinstance(stored, list) else [stored]
    written = [json.loads(result.to_json()) for result in results]
    assert with_only_the_keys_of(stored, written) == stored
    for source in "tables", "tables.xlsx":
        assert [check(load(path.parent / source), r) for r in results] == [[]] * len(results)


def test_a_result_needs_only_its_job_and_plans(write):
    plan = {"objectives": {"cost": 1}, "steps": [{"part": "a"}]}
    [result] = load_results(write("r.json", json.dumps({"job": "sequence", "plans": [plan]})))
    assert (result.value, result.gap, result.plan.steps[0].part) == (1, None, "a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is not a result in JSON"),
        ("[]", 'it has no "job"'),
        ('{"job": "crew", "format": 2}', "this version reads format 1"),
        ('{"job": "dance"}', 'the job is "dance"'),
        ('{"job": "crew", "plans": []}', "holds no plan"),
        ('{"job": "crew", "plans": [{"objectives": {}, "steps": [{"part": "1"}]}]}', "steps[0]"),
    ],
)
def test_what_is_no_result_is_refused(write, text, message):
    with pytest.raises(InputError) as error:
        load_results(write("r.json", text))
    assert str(error.value).startswith("r.json: ")
    assert message in str(error.value)


def test_a_result_that_names_a_part_as_its_table_does_still_fits(write):
    product = load(write("a.csv", "id,time,after\n1.0,3,\n2.0,4,1.0\n3.0,5,\n"))
    plan = {"objectives": {"cost": 7}, "steps": [{"part": "1.0"}, {"part": "2.0"}]}
    stored = {"job": "sequence", "settings": {"targets": ["2.0"]}, "plans": [plan]}
    assert list(product.by_id) == ["1", "2", "3"]
    assert check(product, *load_results(write("r.json", json.dumps(stored)))) == []


def test_a_stored_workbook_of_a_plan_opens_whole():
    folder = STORED / "format-1"
    [result] = load_results(folder / "crew.json")
    assert retime(load(folder / "tables"), folder / "crew-plan.xlsx") == result
