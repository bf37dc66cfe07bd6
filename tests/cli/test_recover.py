import json
from pathlib import Path

import openpyxl
import pytest

import takeapart


@pytest.fixture(autouse=True)
def files(write):
    write(
        "p/parts.csv", "id,after,tool,time,price (EUR),scrap\nlid,,key,5,3,1\ngear,lid,key,5,50,2"
    )
    write("p/contacts.csv", "part,other,area\nlid,gear,10")
    write("p/damage.csv", "part,form,lost\ngear,wear,lid")
    write("unit.csv", "part,form,tool,freed\ngear,fracture,by hand,lid")


def test_the_reducer(run):
    status, out, _ = run("recover", "example:reducer", "--iterations", 300)
    assert status == 0
    assert "Profit 789.27: take out 31 of 33 parts, for 14 targets." in out
    assert "only what is required gives 447.64, and everything gives 777.13." in out
    assert all(text in out for text in ("33 (was 12)", "in the way", "demanded", "made up"))


def test_a_result_keeps_the_findings_of_its_unit(run):
    _, out, _ = run("recover", "p", "--damage", "unit.csv", "--json", "r.json")
    assert "fracture" in out
    assert json.loads(Path("r.json").read_text())["plans"][0]["objectives"] == {"profit": 42.4}
    Path("unit.csv").unlink()
    assert run("check", "p", "r.json").status == 0
    assert run("show", "p", "r.json").out == out
    assert "which is still in" in run("check", "p", "r.json", "--damage", "p").out


def test_a_file_without_findings_is_an_undamaged_unit(run, write):
    _, out, _ = run("recover", "p", "--damage", write("none.csv", "part,form"), "--json", "r.json")
    assert ("Profit 42.40" in out, run("check", "p", "r.json").status) == (True, 0)


@pytest.mark.parametrize("job", ["sequence", "crew", "line"])
def test_the_other_jobs_take_findings(run, job):
    flags = "--damage", "unit.csv", "--target", "gear", "--set", "cycle=9", "--json", "r.json"
    assert run(job, "p", *flags).status == run("check", "p", "r.json").status == 0
    assert [step.part for step in takeapart.load_results("r.json")[0].plan.steps] == ["gear"]


def test_the_findings_are_never_overwritten(run):
    assert run("recover", "p", "--damage", "unit.csv", "--json", "unit.csv").status == 2
    assert Path("unit.csv").read_text().startswith("part,form")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("unit.csv", "part,form\ngaer,wear", "unit.csv row 2, column part: this names"),
        ("unit.csv", "part,form\ngear,smell", 'unit.csv row 2, column form: the form of "gear"'),
        ("unit.csv", "id,price\ngear,4", 'unit.csv row 1: the header needs "form"'),
        ("p/damage.csv", "part,form,lost\nlid,wear,lid", "damage.csv row 2, column lost"),
        ("p/contacts.csv", "part,other\nlid,cog", "contacts.csv row 2, column other"),
        ("p/contacts.csv", "part,other,area\nlid,gear,-1", "contacts.csv row 2, column area"),
        ("p/parts.csv", "id,price (EUR),scrap (EUR/kg)\na,1,1", "differ in their unit"),
        ("p/parts.csv", "id,price\na,-1", "parts.csv row 2, column price"),
        ("p/settings.csv", "key,value\npremium_rate,20", "write 20% as 0.2"),
        ("p/settings.csv", "key,value\nlabour_rate,9/day", 'labour_rate is per "day"'),
    ],
)
def test_bad_input_is_named(run, write, name, text, message):
    write(name, text)
    status, _, err = run("recover", "p", "--damage", "unit.csv")
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize(
    ("cells", "read", "warned"),
    [
        (",,", "yyy", False),
        ("no,,", "nyy", False),
        ("yes,,", "ynn", True),
        ("yes,no,", "yny", True),
    ],
)
def test_empty_cells_of_resale(write, caplog, cells, read, warned):
    rows = "".join(f"\n{number},{cell}" for number, cell in enumerate(cells.split(",")))
    parts = takeapart.load(write("parts.csv", f"id,resale{rows}")).parts
    assert ("".join("ny"[part.resale] for part in parts), "empty" in caplog.text) == (read, warned)


@pytest.mark.parametrize("flags", [("--algorithm", "depth"), ("--iterations", 1)])
def test_a_plan_that_is_not_proved_is_written_too(run, flags):
    status, out, _ = run("recover", "example:reducer", "--json", "-", *flags)
    result = json.loads(out)
    assert (status, result["status"]) == (0, "feasible")
    assert result["bound"] > result["plans"][0]["objectives"]["profit"]


def test_the_summary_leads_with_the_answer_and_labels_the_depths(run):
    out = run("recover", "example:reducer").out
    assert out.startswith("Profit 789.27")
    assert out.index("\nlabour ") < out.index("For comparison: the paper's procedure")
    assert ("best" in out, "0.64 h of work" in out) == (False, True)
    [worm_wheel] = (line for line in out.splitlines() if "worm wheel" in line)
    assert "recycle material only" in " ".join(worm_wheel.split())


def test_the_columns_of_recovery_are_read_as_people_type_them(write):
    write(
        "q/parts.csv",
        "id;name;price;contains;Repair cost;Yield (%);mass (g);CO2 saved (kg CO2e)\n"
        "1;pump;100;rotor, casing;;;;\n2;rotor;40;;12,5;85;1500;3,5\n3;casing;30;;;;;",
    )
    write("q/routings.csv", "part,step,machine,time (min)\nrotor,10,lathe,2\n,20,wash,1")
    product = takeapart.load("q")
    pump, rotor, _ = product.parts
    assert pump.contains == ("2", "3")
    assert (rotor.repair_cost, rotor.yield_, rotor.mass, rotor.co2) == (12.5, 0.85, 1.5, 3.5)
    assert product.routings == (("2", 10, "lathe", 120), ("2", 20, "wash", 60))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("unit.csv", "part,form,yield\ngear,wear,90", "unit.csv row 2, column yield"),
        ("unit.csv", "part,form,repair cost\ngear,wear,-1", "unit.csv row 2, column repair"),
        ("p/parts.csv", "id,after,contains\nlid,,gear;cog\ngear,lid,", "row 2, column contains"),
        ("p/parts.csv", "id,price,after,contains\nlid,1,gear,gear\ngear,1,,", "leave with it"),
        ("unit.csv", "part,form,repair cost (%)\ngear,wear,30", "but must be money"),
        ("p/settings.csv", "key,value\nreuse_quota,60", "must be at most 1"),
    ],
)
def test_a_fault_in_a_repair_an_assembly_or_a_quota_is_named(run, write, name, text, message):
    write(name, text)
    status, _, err = run("recover", "p", "--damage", "unit.csv")
    assert (status, message in err) == (2, True)


def test_a_column_contains_that_names_no_part_is_left_out_with_a_warning(run, write):
    status, _, err = run("recover", write("oil.csv", "id,price,contains\nsump,5,gear oil"))
    assert (status, "names no part, and is not read" in err) == (0, True)


@pytest.mark.parametrize(("cell", "warns"), [("60", True), ("60/s", False), ("60/h", False)])
def test_a_rate_without_a_unit_is_questioned_in_a_table_and_in_a_flag(run, write, cell, warns):
    assert ("write 60/h" in run("recover", "p", "--set", f"labour_rate={cell}").err) == warns
    write("p/settings.csv", f"key,value\nlabour_rate,{cell}")
    assert ("write 60/h" in run("recover", "p").err) == warns


@pytest.mark.parametrize("name", ["recover.json", "recover-plan.xlsx"])
def test_a_result_from_before_repairs_and_assemblies_passes_check_with_a_warning(run, name):
    folder = Path(__file__).parents[1] / "stored/format-1/recover-first-rules"
    status, out, _ = run("check", folder / "tables", folder / name)
    assert (status, "profit 182.50" in out, "Plan again." in out) == (0, True, True)
    replanned = run("recover", folder / "tables", "--from", folder / "recover.json").out
    assert (replanned.startswith("Profit 74.67"), "Plan again." in replanned) == (True, False)


@pytest.mark.parametrize(
    ("number", "shown_as"), [(0.8, "0%"), (0.8, "0.0%"), (80, "General"), (80, '0"%"')]
)
def test_a_percentage_cell_under_a_header_in_per_cent_is_scaled_once(number, shown_as, caplog):
    book = openpyxl.Workbook()
    parts, settings = book.create_sheet("parts"), book.create_sheet("settings")
    for row in ["id", "price", "Yield (%)"], ["a", 5, number]:
        parts.append(row)
    for row in ["key", "value"], ["reuse quota (%)", number]:
        settings.append(row)
    parts["C2"].number_format = settings["B2"].number_format = shown_as
    book.save("a.xlsx")
    product = takeapart.load("a.xlsx")
    assert (product.parts[0].yield_, product.settings.reuse_quota, caplog.text) == (0.8, 0.8, "")


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("Yield (%)", ("0.8", ""), "is read as 0.8%"),
        ("repair cost (k€)", ("0.03", ""), "is read as it stands"),
        ("part of", ("", "motor"), 'in a column "contains"'),
        ("Parent", ("", "motor"), 'in a column "contains"'),
        ("Enthält", ("rotor", ""), "--column contains=Enthält"),
        ("consists of", ("rotor", ""), '--column contains="consists of"'),
        ("quantity,contains", ("2,rotor", "1,"), "does not multiply its members"),
    ],
)
def test_a_column_that_may_be_misread_is_named_in_the_result(write, header, cells, warning):
    path = write("a.csv", "id,price,{}\nmotor,100,{}\nrotor,70,{}".format(header, *cells))
    assert warning in " ".join(takeapart.recover(takeapart.load(path)).warnings)


@pytest.mark.parametrize("job", ["sequence", "crew"])
def test_another_jobs_plan_from_before_contains_holds_with_a_warning(run, write, job):
    flags = "--target", "rotor", "--json"
    run(job, write("a.csv", "id,time\nrotor,5\npump,6"), *flags, "old.json", "--xlsx", "old.xlsx")
    write("a.csv", "id,time,contains\nrotor,5,\npump,6,rotor")
    for name in "old.json", "old.xlsx":
        status, out, _ = run("check", "a.csv", name)
        assert (status, 'made without the column "contains"' in out) == (0, True)
    run(job, "a.csv", *flags, "new.json", "--from", "old.json", "--xlsx", "new.xlsx")
    result = json.loads(Path("new.json").read_text())
    assert [step["part"] for step in result["plans"][0]["steps"]] == ["pump", "rotor"]
    assert "Plan again" not in run("check", "a.csv", "new.xlsx").out
    del result["plans"][0]["steps"][0]
    assert '"pump"' in run("check", "a.csv", write("cut.json", json.dumps(result))).out
