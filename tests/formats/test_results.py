import json
from pathlib import Path

import pytest

from takeapart import InputError, check, load, load_results

STORED = Path(__file__).parent.parent / "stored"


@pytest.mark.parametrize("path", sorted(STORED.rglob("*.json")), ids=lambda path: path.name)
def test_stored_results_open_whole_and_fit_their_stored_tables(path):
    stored = json.loads(path.read_text("utf-8"))
    results = load_results(path)
    assert [json.loads(result.to_json()) for result in results] == (
        stored if isinstance(stored, list) else [stored]
    )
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
