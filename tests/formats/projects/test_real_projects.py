"""Files that MS Project, Primavera and GanttProject have scheduled themselves."""

from datetime import datetime, timedelta

import pytest

from takeapart import crew, load, save

# By file: the tasks that start or end at another moment of working time than the file says.
DIFFERENCES = {
    "OzBuild 16 Orig.mpp": {},
    "Residential Construction.mpp": {},
    "Software Development Plan.mpp": {},
    "mspdiduration.xml": {},
    "mspdinulltasks.xml": {},
    "task-links-project2019-mspdi.xml": {},
    # Task 7 starts on a holiday in the file. That is no working time, so it is no difference.
    "PrimaveraProject.xml": {},
    # GanttProject counts whole days from midnight, which is no working time either.
    "house.gan": {},
    # A start-to-finish link asks a task to end on a morning, at the very start of work. MS Project
    # and Primavera show the evening before as that moment. Here a task ends when its work does, so
    # it keeps one minute for the morning, and the tasks that hang on it move by that minute too.
    "mspdirelations.xml": {"5": 60},
    "wk2.xer": dict.fromkeys(
        ("63", "64", "65", "67", "68", "72", "76", "78", "79", "108", "109"), 60
    ),
}


def differences(product, result):
    """By task: the working seconds between its dates and those in the file, unless there are none."""
    start, found = product.settings.start, {}
    calendar = next(
        task.calendar
        for task in product.site.tasks.values()
        if task.time and not task.calendar.is_always
    )
    for step in result.plan.steps:
        first, last = (
            (moment - start).total_seconds() for moment in product.origin.schedule[step.part]
        )
        # The plan holds only the rest of a task that is under way.
        is_under_way = calendar.worked(first, last) > product.by_id[step.part].time + 60
        pairs = [(step.end, last), *([] if is_under_way else [(step.start, first)])]
        if seconds := max(round(calendar.worked(min(pair), max(pair))) for pair in pairs):
            found[step.part] = seconds
    return found


@pytest.mark.parametrize("name", DIFFERENCES)
def test_without_levelling_the_dates_are_those_of_the_file(data, mpxj, name):
    product = load(data / "projects" / name)
    result = crew(product, settings={"levelling": False}, time_limit=5)
    assert differences(product, result) == DIFFERENCES[name]


@pytest.mark.parametrize("name", DIFFERENCES)
def test_mpxj_reads_the_levelled_plan_with_the_tasks_of_the_file(data, mpxj, tmp_path, name):
    product = load(path := data / "projects" / name)
    save(product, result := crew(product, time_limit=1), out := tmp_path / "out.xml")
    before, after = (read["tasks"] for read in mpxj(path, out))
    for key, task in before.items():
        assert [after[key][fact] for fact in ("uid", "name", "parent")] == [
            task[fact] for fact in ("uid", "name", "parent")
        ]
    for step in result.plan.steps:
        end = product.settings.start + timedelta(seconds=step.end)
        assert abs(datetime.fromisoformat(after[step.part]["finish"]) - end) < timedelta(seconds=60)
    # Scheduled anew by links and constraints alone, as MS Project does, the file keeps its dates.
    again = load(out)
    assert (
        max(
            differences(again, crew(again, settings={"levelling": False}, time_limit=5)).values(),
            default=0,
        )
        <= 60
    )


def test_every_link_of_a_gantt_project_file_is_read(data, mpxj):
    assert load(data / "projects/house.gan").origin.project_xml.count(b"<PredecessorLink>") == 17


def test_one_of_several_projects_is_picked_by_its_name(data, mpxj):
    path = data / "projects/PrimaveraProject.xml"
    first, second = load(path), load(path, sheet="Hemaform Program")
    assert "only the largest project is read" in first.origin.warnings[0].text
    assert first.origin.schedule != second.origin.schedule
