"""Prints the lowest version that pyproject.toml allows of each library, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
optional = (line for name in ("cad", "cluster", "project", "web") for line in extras[name])
for requirement in (*project["dependencies"], *optional):
    if not (floor := re.match(r"([\w.-]+)>=([\d.]+)", requirement)):
        raise SystemExit(f"pyproject.toml gives no lowest version in {requirement}")
    print(f"{floor[1]}=={floor[2]}")
