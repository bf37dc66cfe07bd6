"""The products and shops that ship with takeapart."""

from pathlib import Path
from typing import NamedTuple

from takeapart.formats import meshes
from takeapart.formats.output import write_atomically, write_error
from takeapart.formats.source import csv_files, csv_sheet
from takeapart.formats.tables.templates import explained_workbook
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion

PREFIX = "example:"
_VALVE = (
    "Valve times, tools and positions: Zhong et al. (2024), doi:10.3390/pr12071412.\n"
    "The precedence is reconstructed, so figures do not compare with the paper's."
)
_CAR = (
    "Car times, sides and flags: Tuo et al. (2025), doi:10.3969/j.issn.1004-132X.2025.01.012.\n"
    "The precedence is reconstructed and the cycle assumed, so figures compare only loosely."
)
_REDUCER = (
    "Parts and damage: Wang et al. (2022), doi:10.19734/j.issn.1001-3695.2022.03.0107.\n"
    "Its precedence is reconstructed. Its prices, times, routings and most contacts are made up."
)
_GEARBOX = "The gearbox is made up: our own code drew it, and import-cad found what blocks what."
_SHOP = "The rework shop is made up: its jobs, times and roads are ours."
_PUMP = "The pump overhaul is made up: its tasks, times, crew, shifts and rates are ours."


class Example(NamedTuple):
    job: str
    summary: str
    credit: str


EXAMPLES = {
    "valve-bypass": Example(
        "crew", "the bypass pipes of a hydropower ball valve, 27 parts", _VALVE
    ),
    "valve-maintenance-seal": Example(
        "crew", "the way to its maintenance seal, 38 of 52 parts", _VALVE
    ),
    "valve-working-seal": Example("crew", "the way to its working seal, 59 of 73 parts", _VALVE),
    "pump-overhaul": Example(
        "crew", "a pump overhaul with trades, shifts and a crane, 60 tasks", _PUMP
    ),
    "gearbox": Example("crew", "a gearbox with meshes, to watch in 3D, 22 parts", _GEARBOX),
    "reducer": Example("recover", "a damaged worm reducer, 33 parts", _REDUCER),
    "car": Example("line", "a scrap car on a two-sided line, 45 tasks", _CAR),
    "rework-shop": Example("shop", "five returned gearboxes and pumps, 9 machines, 3 AGVs", _SHOP),
}


def credit_of(source: str) -> str:
    """Where the data of an input such as "example:reducer" comes from, or "" for any other."""
    return EXAMPLES[source.removeprefix(PREFIX)].credit if source.startswith(PREFIX) else ""


def example_folder(name: str) -> Path:
    if name not in EXAMPLES:
        hint = suggestion(name, EXAMPLES) or f"; there are {listed(list(EXAMPLES))}"
        raise InputError(f"there is no example {quoted(name)}{hint}")
    return Path(__file__).with_name(name)


def write_example(name: str, path: Path) -> None:
    """Write an example as a workbook, if `path` ends in `.xlsx`, or else as a folder."""
    files = csv_files(example_folder(name)) or []
    as_workbook = path.suffix.lower() == ".xlsx"
    if path.suffix.lower() in (".csv", ".xls", ".ods"):
        raise InputError(Fault("name a folder, or a workbook that ends in .xlsx", str(path)))
    try:
        if path.exists() and (as_workbook or csv_files(path) != []):
            raise InputError(Fault("exists already; name a new place", str(path)))
        (path.parent if as_workbook else path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(path, error) from None
    if as_workbook:
        files.sort(key=lambda file: file.stem not in ("parts", "operations"))
        grids = {file.stem: [row for _, row in csv_sheet(file).rows()] for file in files}
        write_atomically(path, explained_workbook(grids))
    else:
        for file in [*files, *example_folder(name).glob(f"{meshes.MESH_FOLDER}/*")]:
            target = path / file.relative_to(example_folder(name))
            target.parent.mkdir(exist_ok=True)
            write_atomically(target, file.read_bytes())
