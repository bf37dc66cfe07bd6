import json
from pathlib import Path

import pytest

from takeapart import load
from takeapart.examples import EXAMPLES

PARTS = "id,name,time,after\nb1,bolt,30,\nb2,螺栓,40,\nlid,[red]lid\x1b[2J,50,b1;b2\n"


@pytest.fixture(autouse=True)
def parts(write):
    return write("parts.csv", PARTS)


def test_crew_prints_who_does_what_and_when(run):
    status, out, _ = run("crew", "parts.csv", "--done", "b1", "--workers", 3)
    assert status == 0
    assert out.splitlines()[:6] == [
        "worker  start   end  part  name             slack  waits for",
        "     1    0 s  40 s  b2    螺栓               0 s",
        r"     1   40 s  90 s  lid   [red]lid\x1b[2J    0 s  b2 螺栓",
        "",
        "Makespan 90 s: 2 of 3 parts, 3 workers.",
        "The plan leaves 2 workers without a part.",
    ]
    assert "Optimal" in out


def test_an_example_says_how_far_from_optimal_it_is_and_where_it_comes_from(run):
    status, out, _ = run("crew", "example:valve-working-seal", "--iterations", 5)
    assert status == 0
    assert "59 of 73 parts, 2 workers" in out
    assert "% from optimal: no plan can beat" in out
    assert "reconstructed" in out


def test_json_has_the_documented_keys(run):
    result = json.loads(run("crew", "parts.csv", "--json", "-", "--seed", 7).out)
    assert list(result) == [
        *("format", "job", "algorithm", "seed", "settings", "status", "bound"),
        *("seconds", "stopped", "progress", "plans", "warnings"),
    ]
    assert (result["format"], result["seed"], result["bound"]) == (1, 7, 90)
    assert result["progress"][-1][1] == result["plans"][0]["objectives"]["makespan"] == 90
    assert {"part": "lid", "start": 40, "end": 90}.items() <= result["plans"][0]["steps"][2].items()


def test_a_range_shows_what_each_worker_saves(run):
    out = run("crew", "parts.csv", "--workers", "1..3", "--json", "sizes.json").out
    assert out.splitlines()[:4] == [
        "workers  makespan       saves  bound      gap",
        "      1     120 s              120 s  optimal",
        "      2      90 s  30 s (25%)   90 s  optimal",
        "      3      90 s    0 s (0%)   90 s  optimal",
    ]
    assert "With 1 worker, the bottleneck is the crew: busy for 100%" in out
    assert "With 2 to 3 workers, the bottleneck is precedence" in out
    status, out, _ = run("check", "parts.csv", "sizes.json")
    assert (status, out.count("keeps every rule")) == (0, 3)


@pytest.mark.parametrize("job", ["sequence", "crew"])
def test_check_passes_a_result_until_the_product_changes(run, write, job):
    run(job, "parts.csv", "--target", "b2", "--json", "plan.json")
    status, out, _ = run("check", "parts.csv", "plan.json")
    assert status == 0
    assert "not the input's: targets=b2" in out
    write("parts.csv", PARTS.replace("40,", "40,b1"))
    status, out, _ = run("check", "parts.csv", "plan.json")
    assert status == 1
    assert 'comes after "b1", which is still in' in out


def test_a_flag_overrides_set_which_overrides_the_table(run, write):
    write("settings.csv", "key,value\nworkers,5\nwalk_speed,2\nturn_time,3\n")
    flags = "--set", "workers=4", "--set", "walk_speed=1", "--workers", 3
    settings = json.loads(run("crew", ".", *flags, "--json", "-").out)["settings"]
    assert [settings[key] for key in ("workers", "walk_speed", "turn_time")] == [3, 1, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("crew missing.csv", "missing.csv: cannot be read"),
        ("crew parts.csv --target lld", '"lld" in targets is no part or group'),
        ("crew parts.csv --workers 0", "--workers is 0, but must be at least 1"),
        ("crew parts.csv --workers 4..2", "the end of --workers is 2, but must be at least 4"),
        ("crew parts.csv --workers many", '--workers is "many"'),
        ("crew parts.csv --set workers", "must be KEY=VALUE"),
        ("crew parts.csv --set self=1", 'there is no setting "self"'),
        ("crew parts.csv --algorithm magic", 'the algorithm is "magic"'),
        ("crew parts.csv --time-limit -1", "the time limit is -1"),
        ("crew parts.csv --json parts.csv", "is the input"),
        ("crew parts.csv --json no/plan.json", "cannot be written"),
        ("crew parts.csv --fast", "--fast"),
        ("sequence parts.csv --objective speed", 'objective is "speed"'),
        ("check parts.csv parts.csv", "is not a result"),
        ("example valve-bipass", 'did you mean "valve-bypass"?'),
        ("example valve-bypass .", "exists already"),
    ],
)
def test_bad_usage_exits_with_2_and_touches_nothing(run, parts, arguments, message):
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert (list(Path().iterdir()), parts.read_text("utf-8")) == ([parts], PARTS)


def test_no_plan_exits_with_1(run, write):
    write("parts.csv", "id,time,direction\na,1,+x\nb,1,+x\n")
    write("blocking.csv", "part,direction,by\na,+x,b\nb,+x,a\n")
    status, out, err = run("crew", ".")
    assert (status, out) == (1, "")
    assert 'No plan exists: "a" cannot come out' in err


def test_a_warning_is_given_once(run, write):
    write("parts.csv", "id,time\na,1\nb,\n")
    assert run("crew", "parts.csv", "--workers", "1..3").err.count('No time is given for "b"') == 1


@pytest.mark.parametrize("place", ["copy", "new/copy.xlsx"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_written_out_reads_back_the_same(run, name, place):
    assert name in run("example").out
    assert run("example", name, place).status == 0
    assert load(place) == load(f"example:{name}")
    assert run("example", name, place).status == 2


def test_json_never_replaces_a_table(run, write):
    other = write("other.xlsx", "tables")
    assert run("crew", "parts.csv", "--json", other).status == 2
    assert other.read_text() == "tables"


def test_an_empty_target_is_not_taken_for_all_parts(run):
    assert "an id in targets is empty" in run("crew", "parts.csv", "--target", "").err


def test_check_without_a_result_says_how_the_input_is_read(run, write):
    text = "Pump\nTask;Duration (min);Predecessors\n1;1,5;-\n\x1b[2JÖl;2;1\nTotal;3,5;\n"
    status, out, err = run("check", write("a.csv", text.encode("cp1252")))
    assert (status, err) == (0, "")
    assert out.splitlines() == [
        "a.csv: parts, 2 rows under the header in row 2; Windows-1252, split by semicolons",
        '  columns: "Task" as id, "Duration (min)" as time in min, "Predecessors" as after',
        "  left out: row 5 is a total",
        "",
        "A product: 2 parts, 1 precedence.",
        "Times run from 1.5 to 2 min, and 3.5 min in all.",
        "The input is valid.",
    ]


def test_check_reads_both_a_product_and_a_shop(run, write):
    write("s/parts.csv", "id\n1\n")
    write("s/operations.csv", "job,step,machine,time\na,1,saw,5\n")
    out = run("check", "s").out
    assert ("A product: 1 part" in out, "A shop: 1 job" in out) == (True, True)
    write("s/roads.csv", "from,to,length\ndepot,mill,5\n")
    assert run("check", "s").status == 2
