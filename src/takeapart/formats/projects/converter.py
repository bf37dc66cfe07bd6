"""A script that has MPXJ convert a project file to MS Project XML.

Its arguments are the paths of the file, of the XML and of a report, and the name of the project or
an empty one. The report has a line for each thing that is left out, or the cause of a failure. For
speed, the script imports nothing of takeapart.
"""

import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

NO_JAVA, UNREADABLE = 3, 4  # exit statuses
_GANTT_PROJECT_KINDS = {"1": "START_START", "3": "FINISH_FINISH", "4": "START_FINISH"}


def main(source: str, target: str, report: str, name: str) -> int:
    import jpype
    import mpxj  # noqa: F401 (It puts MPXJ on the class path.)

    try:
        jpype.startJVM("-Djava.awt.headless=true")
        reader = jpype.JClass("org.mpxj.reader.UniversalProjectReader")()
    except Exception:
        return NO_JAVA
    try:
        project, lines = _choose(list(reader.readAll(source)), name)
        lines += _convert(project, source, target, jpype.JClass)
        status = 0
    except Exception as error:
        lines, status = [str(error)], UNREADABLE
    Path(report).write_text("\n".join(lines), "utf-8", "replace")
    return status


def _choose(projects: list[Any], name: str) -> tuple[Any, list[str]]:
    """The project of that name, or else the largest, with a line on any others."""
    if not projects:
        raise ValueError("MPXJ does not know its format")
    by_size = sorted(projects, key=lambda project: -project.getTasks().size())
    names = [str(project.getProjectProperties().getName() or "") for project in by_size]
    if name and name not in names:
        raise ValueError(f'it has no project "{name}", but {_listed(names)}')
    if name or len(projects) == 1:
        return by_size[names.index(name) if name else 0], []
    advice = "--sheet NAME picks another"
    others = _listed([*filter(None, names[1:])]) or "others"
    return by_size[0], [f"only the largest project is read, and not {others}; {advice}"]


def _listed(names: list[str]) -> str:
    shown = ", ".join(f'"{" ".join(name.split())}"' for name in names[:8])
    return f"{shown} and {len(names) - 8} more" if names[8:] else shown


def _convert(project: Any, source: str, target: str, java_class: Any) -> list[str]:
    lines = []
    if str(project.getProjectProperties().getFileType()) == "GAN":
        _add_gantt_project_links(project, source, java_class)
    spanning = ("LEVEL_OF_EFFORT", "WBS_SUMMARY", "HAMMOCK")
    if ids := [str(t.getID()) for t in project.getTasks() if str(t.getActivityType()) in spanning]:
        lines.append(f"{_listed(ids)} last as long as other tasks, but get a fixed duration")
    java_class("org.mpxj.mspdi.MSPDIWriter")().write(project, target)
    return lines


def _add_gantt_project_links(project: Any, source: str, java_class: Any) -> None:
    """MPXJ 16 reads only the links of a GanttProject file's outermost tasks."""

    def task(gantt_id: str) -> Any:
        return project.getTaskByUniqueID(java_class("java.lang.Integer")(int(gantt_id) + 1))

    kinds, days = java_class("org.mpxj.RelationType"), java_class("org.mpxj.TimeUnit").DAYS
    for element in ElementTree.parse(source).iter("task"):
        for link in element.findall("depend"):
            earlier, later = task(element.attrib["id"]), task(link.attrib["id"])
            if not later.isPredecessor(earlier):
                kind = kinds.valueOf(_GANTT_PROJECT_KINDS.get(link.get("type", ""), "FINISH_START"))
                lag = java_class("org.mpxj.Duration").getInstance(
                    int(link.get("difference", 0)), days
                )
                builder = java_class("org.mpxj.Relation").Builder()
                later.addPredecessor(builder.predecessorTask(earlier).type(kind).lag(lag))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
