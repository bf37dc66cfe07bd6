import json
import random
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest

import takeapart
from takeapart import InputError, NoPlanError, Part, Product, compare
from takeapart.registry.recover import RECOVER
from takeapart.studies.ranks import holm, mann_whitney
from takeapart.studies.standings import RunRecord, hypervolume, summarise

VALVE = takeapart.load("example:valve-bypass")
BASIC = "dwoa:mutation=no:exchange=no"


def wins(first, second):
    return sum((a < b) + (a == b) / 2 for a in first for b in second) / len(first) / len(second)


@pytest.mark.parametrize("seed", range(20))
def test_the_rank_test_agrees_with_trying_every_split(seed):
    rng = random.Random(seed)
    values, size = [rng.randint(0, 5) for _ in range(9)], rng.randint(1, 8)
    shares = [
        wins([values[i] for i in chosen], [v for i, v in enumerate(values) if i not in chosen])
        for chosen in combinations(range(9), size)
    ]
    p = sum(abs(share - 0.5) >= abs(shares[0] - 0.5) - 1e-12 for share in shares) / len(shares)
    assert mann_whitney(values[:size], values[size:]) == pytest.approx((shares[0], p))


def test_large_samples_come_near_the_exact_test(monkeypatch):
    samples = [n // 3 for n in range(31)], [n // 3 + 2 for n in range(31)]
    approximate = mann_whitney(*samples)
    monkeypatch.setattr("takeapart.studies.ranks._MAX_EXACT", 99)
    assert approximate == pytest.approx(mann_whitney(*samples), rel=0.1)


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_hypervolume_worked_out_by_hand():
    volume = hypervolume([(10, 400), (20, 200)])
    assert volume([(10, 200)]) == pytest.approx(1)
    assert volume([(10, 400), (20, 200)]) == pytest.approx((1.21 - 1) / 1.21)


def test_more_profit_is_better_and_no_plan_is_worst():
    def record(seed, value):
        return RunRecord(seed, 2.0, ("profit",), ((value,),))

    records = {"a": [record(0, 1), RunRecord(1, 4.0)], "b": [record(1, 5), record(0, 3)]}
    comparison = summarise(RECOVER, records, False)
    rows = [(s.min, s.max, s.mean, s.sd, s.at_best, s.seconds) for s in comparison.standings]
    assert rows == [(1, 1, 1, None, 0, 3), (3, 5, 4, pytest.approx(2**0.5), 0.5, 2)]
    assert [(test.better, test.wins) for test in comparison.tests] == [("b", 1)]


def test_processes_give_the_values_of_single_runs():
    found = compare("crew", VALVE, [BASIC, "dwoa"], runs=3, seed=5, iterations=4, processes=2)
    for standing, switch in zip(found.standings, ("no", "yes"), strict=True):
        options = {"algorithm": "dwoa", "settings": {"mutation": switch, "exchange": switch}}
        alone = [takeapart.crew(VALVE, seed=n, iterations=4, **options).value for n in (5, 6, 7)]
        assert [run.value for run in standing.runs] == alone


def test_pareto_sets_are_compared_by_hypervolume():
    car = takeapart.load("example:car")
    found = compare("line", car, "ssa-de", runs=2, iterations=5, processes=1)
    assert (found.measure, found.maximised) == ("hypervolume", True)
    for run in found.standings[0].runs:
        assert 0 <= run.progress[0][1] < run.progress[-1][1] == run.value <= 1


def test_an_interrupted_comparison_keeps_its_runs():
    def stop(done, _):
        if done == 3:
            raise KeyboardInterrupt

    found = compare("crew", VALVE, [BASIC, "dwoa"], iterations=1, processes=1, on_run=stop)
    assert (found.interrupted, [len(standing.runs) for standing in found.standings]) == (
        True,
        [2, 1],
    )


def test_an_input_without_a_plan():
    with pytest.raises(NoPlanError, match="the cycle is 1 s"):
        compare("line", Product([Part("a", time=2)]), settings={"cycle": 1}, runs=1, processes=1)


@pytest.mark.parametrize(
    ("job", "names", "cause"),
    [
        ("crews", "auto", "the job"),
        ("crew", "iwoa", "dwoa"),
        ("crew", " ,", "no algorithm is named"),
        ("crew", "ga:exchange=no", "ga has population"),
        ("crew", "dwoa:population=two", "population"),
    ],
)
def test_bad_names(job, names, cause):
    with pytest.raises(InputError, match=cause):
        compare(job, VALVE, names)


def test_the_command_writes_its_files_and_may_write_them_again(run):
    command = f"compare crew example:valve-bypass --algorithms dwoa,{BASIC} --runs 2 --workers 3"
    flags = "--iterations 2 --processes 1 --csv table.csv --json all.json --curves"
    for curves in "curves.svg", "curves.csv":
        status, out, _ = run(*command.split(), *flags.split(), curves)
        assert (status, "Mann-Whitney" in out) == (0, True)
    mean = json.loads(Path("all.json").read_text())["standings"][0]["mean"]
    assert Path("table.csv").read_text().splitlines()[1].split(",")[6] == str(mean)
    last = [row for row in Path("curves.csv").read_text().splitlines() if row[:5] == "dwoa,"][-1]
    assert float(last.split(",")[2]) == pytest.approx(mean)
    assert len(ElementTree.parse("curves.svg").findall("{*}polyline")) == 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--cycle 9", "takes no --cycle"), ("--curves a.png", ".svg"), ("--csv own.csv", "tables")],
)
def test_the_command_refuses(run, write, flags, cause):
    write("own.csv", "id,time\n")
    status, _, err = run("compare", "crew", "example:valve-bypass", *flags.split())
    assert (status, cause in err) == (2, True)
