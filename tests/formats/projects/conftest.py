import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

# Java cannot be unloaded, so it runs in a process of its own.
SCRIPT = """
import json, sys, jpype, mpxj
jpype.startJVM()
found = {}
for path in sys.argv[2:]:
    project = jpype.JClass("org.mpxj.reader.UniversalProjectReader")().read(path)
    tasks = [t for t in project.getTasks() if t.getID() and not t.getNull()]
    found[path] = {
        "tasks": {
            str(t.getID()): {
                "uid": int(t.getUniqueID()), "name": str(t.getName()),
                "parent": str(t.getParentTask() and t.getParentTask().getID() or ""),
                "start": str(t.getStart()), "finish": str(t.getFinish()),
                "links": sorted(f"{r.getPredecessorTask().getID()}{r.getType()}" for r in t.getPredecessors()),
                "people": sorted(str(a.getResource().getName()) for a in t.getResourceAssignments() if a.getResource()),
            }
            for t in tasks
        },
        "days_off": [str(e.getFromDate()) for e in project.getDefaultCalendar().getExpandedCalendarExceptions()],
    }
json.dump(found, open(sys.argv[1], "w"))
"""


@pytest.fixture
def mpxj(tmp_path):
    """A function that returns what MPXJ reads in each of some files."""
    if not (find_spec("mpxj") and shutil.which("java")):
        pytest.skip("MPXJ needs the extra project, and Java")

    def read(*paths):
        out = tmp_path / "mpxj.json"
        subprocess.run([sys.executable, "-c", SCRIPT, out, *paths], check=True, capture_output=True)
        return list(json.loads(out.read_text()).values())

    return read
