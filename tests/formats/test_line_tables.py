"""The tables `variants` and `times`, and the benchmark files with setups or unlike workers."""

import pytest

from takeapart import InputError, TaskTime, Variant, line, load, sequence

PARTS = "id,time (min),after,Current station\nlid,2,,1\ntank,3,lid,2\n"
VARIANTS = "Model,Share\nPetrol,60%\nElectric,40%\n"
CREW = "worker,count\nAnn,1\nrobot,2\n"
WORKERS = "3\r\n4 Inf\r\n3 1\r\n2 2\r\n1 2\r\n2 3\r\n-1 -1\r\n"
SETUPS = (
    "<number of tasks>\n2\n<cycle time>\n10\n<task times>\n1 4\n2 4\n<precedence relations>\n1,2\n"
    "<setup times forward>\n1,2:1\n<setup times backward>\n2,1:2\n<end>\n<rand seed>\n7\n"
)


@pytest.fixture
def folder(write):
    def write_tables(**tables):
        for name, text in ({"parts": PARTS} | tables).items():
            path = write(f"car/{name}.csv", text)
        return path.parent

    return write_tables


@pytest.mark.parametrize(
    "times",
    [
        "part,variant,time\ntank,petrol,4\ntank,ELECTRIC,0\n",
        "Task,Model,Duration (s)\ntank,Petrol,240\ntank,Electric,-\n",
        "part,Petrol,Electric (h)\nlid,,\ntank,4,0\n",
    ],
)
def test_times_by_variant_are_read_long_or_wide_in_the_unit_of_the_parts(folder, times):
    product = load(folder(variants=VARIANTS, times=times))
    assert product.variants == (Variant("Petrol", 0.6), Variant("Electric", 0.4))
    assert product.times == (
        TaskTime("tank", 240, variant="Petrol"),
        TaskTime("tank", 0, variant="Electric"),
    )
    assert [part.current_station for part in product.parts] == [1, 2]
    assert not product.origin.warnings


@pytest.mark.parametrize(
    "times", ["part,worker,time\nlid,ann,1\nlid,Robot,-\n", "part,Ann,robot\nlid,1,Inf\n"]
)
def test_a_dash_is_a_worker_who_cannot(folder, times):
    product = load(folder(crew=CREW, times=times))
    assert product.times == (
        TaskTime("lid", 60, worker="Ann"),
        TaskTime("lid", None, worker="robot"),
    )


def test_numbered_workers_may_head_the_columns(folder):
    product = load(
        folder(crew="worker,count\nWorker,2\n", times="part,Worker 1,Worker 2\nlid,1,2\n")
    )
    assert [(row.worker, row.time) for row in product.times] == [
        ("Worker 1", 60),
        ("Worker 2", 120),
    ]


def test_a_quantity_multiplies_the_times_too(folder):
    parts, times = "id,time,quantity\nbolt,2,6\n", "part,worker,time\nbolt,Ann,1\n"
    assert load(folder(parts=parts, crew=CREW, times=times)).times[0].time == 6


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"times": "part,variant,time\ntank,Petrl,4\n"}, 'row 2.*"Petrl".*did you mean "Petrol"'),
        ({"times": "part,variant,time\ntnk,Petrol,4\n"}, 'there is no part "tnk"'),
        ({"times": "part,variant,time\ntank,Petrol,4\ntank,Petrol,5\n"}, "row 3.*two times"),
        ({"times": "part,variant,time\ntank,Petrol,\n"}, "the time is empty"),
        ({"times": "part,variant,time\ntank,Petrol,long\n"}, 'row 2.*"long"'),
        ({"times": "part,variant,time\ntank,,4\n"}, "neither a variant nor a worker"),
        ({"times": "part,worker,time\ntank,Bob,4\n"}, 'there is no table "crew"'),
        ({"times": "part,time\ntank,4\n"}, 'needs "time" with "variant" or "worker"'),
        ({"times": "part,A\ntank,4\n", "variants": "variant,share\nA,0\n"}, "every share is 0"),
        ({"times": "part,A\ntank,4\n", "variants": "variant,share\nA,x\n"}, 'the share is "x"'),
        ({"times": "part,worker,time\ntank,Ann,4\n", "crew": "worker,count\nAnn,x\n"}, '"x"'),
    ],
)
def test_a_fault_stops_a_line_but_no_other_job(folder, tables, message):
    product = load(folder(**{"variants": VARIANTS} | tables))
    with pytest.raises(InputError, match=message):
        line(product, cycle=600, iterations=1)
    assert sequence(product, iterations=1).value == 300


def test_a_faulty_deviation_stops_a_line_only_under_a_service_level(folder):
    product = load(folder(parts="id,time,sd\na,2,much\n"))
    assert line(product, cycle=9, iterations=1).value == 1
    with pytest.raises(InputError, match='"much"'):
        line(product, cycle=9, settings={"service_level": 0.9}, iterations=1)


def test_times_without_variants_or_crew_are_not_lost_silently(folder):
    [warning] = load(folder(times="part,variant,time\ntank,A,4\n")).origin.warnings
    assert 'there is no table "variants" or "crew"' in warning.text


def test_a_sheet_named_times_may_still_hold_the_parts(write):
    write("old/crew.csv", CREW)
    product = load(write("old/times.csv", "task,time,predecessors\n1,5,\n2,6,1\n").parent)
    assert ([part.time for part in product.parts], product.times) == ([5, 6], ())


def test_the_settings_of_the_rules_are_read(folder):
    text = "key,value\nstation changeovers,x\nmix,Peak\nservice level,95 %\n"
    settings = load(folder(settings=text)).settings
    assert (settings.station_changeovers, settings.mix) == (True, "peak")
    assert settings.service_level == pytest.approx(0.95)


@pytest.mark.parametrize("text", [WORKERS, WORKERS.removesuffix("-1 -1\r\n")])
def test_a_file_of_unlike_workers_opens_as_it_is(write, text):
    result = line(load(write("line.txt", text)), iterations=50)
    assert (result.value, result.status, result.warnings) == (4, "optimal", ())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 1\r", "3 1 1\r", "line 3.*2 times"),
        ("2 2", "2 x", 'line 4.*"x"'),
        ("2 3", "2 9", "line 6"),
    ],
)
def test_a_fault_in_such_a_file_names_its_line(write, old, new, message):
    with pytest.raises(InputError, match=message):
        load(write("line.txt", WORKERS.replace(old, new)))


def test_such_a_file_that_is_cut_short_draws_a_warning(write):
    [warning] = load(write("line.txt", WORKERS.partition("2 3")[0])).origin.warnings
    assert "cut short" in warning.text


def test_the_setups_of_an_alb_file_count_forward_and_backward(write):
    product = load(write("line.alb", SETUPS))
    result = line(product, iterations=50)
    assert (result.value, result.warnings) == (2, ())
    assert line(product, stations=1, iterations=50).value == 4 + 1 + 4 + 2


@pytest.mark.parametrize(
    ("new", "message"),
    [("1,3:1", "line 11.*at most 2"), ("1,2", "two tasks and a time"), ("1,2:1\n1,2:2", "twice")],
)
def test_a_faulty_setup_names_its_line(write, new, message):
    with pytest.raises(InputError, match=message):
        load(write("line.alb", SETUPS.replace("1,2:1", new)))
