"""Where a command's answer goes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from takeapart import api, examples
from takeapart.cli.console import say
from takeapart.formats.output import require_writable, write_whole
from takeapart.formats.results import results_json
from takeapart.formats.source import csv_files
from takeapart.model.errors import Fault, InputError, printable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.report.files import rendered

# By flag: the suffixes of the format that it writes, the usual one first.
_SUFFIXES = {
    "json": (".json",),
    "orders": (".json",),
    "report": (".html", ".htm"),
    "xlsx": (".xlsx",),
    "gltf": (".glb",),
    "csv": (".csv",),
}
_KNOWN_SUFFIXES = {
    *(suffix for suffixes in _SUFFIXES.values() for suffix in suffixes),
    *(".pdf", ".doc", ".docx", ".odt", ".rtf", ".md", ".ppt", ".pptx", ".xml", ".zip"),
    *(".xls", ".xlsm", ".xlsb", ".ods", ".tsv", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".mp4"),
    *(".gltf", ".stl", ".obj", ".step", ".stp"),
}


@dataclass(frozen=True)
class Outputs:
    """The files that a job is asked for."""

    json: str | None
    report: Path | None
    xlsx: Path | None
    gltf: Path | None = None

    def require(self, *sources: api.File | None, **more: api.File | None) -> None:
        require_outputs(sources, **vars(self), **more)

    def deliver(
        self,
        source: str,
        subject: Product | Shop,
        results: Result[Any] | Sequence[Result[Any]],
        text: str,
        plan: int | None = None,
    ) -> None:
        """Of several sizes, files other than JSON hold the last. `plan` picks one of a set."""
        sizes = [] if isinstance(results, Result) else results
        result = results if isinstance(results, Result) else results[-1]
        about = plan or 1, sizes, Path(source).name, credit_of(source).strip()
        files = {".html": self.report, ".xlsx": self.xlsx, ".glb": self.gltf}
        deliver(
            source,
            text,
            results_json(sizes) if sizes else result.to_json(),
            self.json,
            {
                path: partial(rendered, kind, subject, result, *about)
                for kind, path in files.items()
                if path
            },
        )


def require_outputs(sources: Iterable[api.File | None], **outputs: api.File | None) -> None:
    """Refuse, before the search, what could not be written after it. `outputs` are by flag."""
    paths = [api.locate(source) for source in sources if source]
    inputs = [file for path in paths for file in csv_files(path) or [path]]
    taken: dict[Path, str] = {}
    for flag, output in outputs.items():
        if output is not None and output != "-":
            require_writable(Path(output), inputs)
            _require_fitting_suffix(flag, Path(output))
            target = Path(output).resolve()
            if target.suffix.lower() == ".csv" and target.parent in map(Path.resolve, paths):
                raise InputError(Fault("would be taken for a table of the input", str(output)))
            if (other := taken.setdefault(target, flag)) != flag:
                raise InputError(f"--{other} and --{flag} name the same file")


def _require_fitting_suffix(flag: str, path: Path) -> None:
    """Programs open a file by its suffix. Any name will do that promises no other format."""
    suffix = path.suffix.lower()
    if flag in _SUFFIXES and suffix in _KNOWN_SUFFIXES and suffix not in _SUFFIXES[flag]:
        usual = _SUFFIXES[flag][0]
        text = (
            f"--{flag} writes a {usual} file, not {suffix}; name it {printable(path.stem)}{usual}"
        )
        if (flag, suffix) == ("report", ".pdf"):
            text += ", and print that to PDF in a browser"
        raise InputError(Fault(text, str(path)))


def deliver(
    source: str, text: str, data: str, json: str | None, files: Mapping[Path, Callable[[], bytes]]
) -> None:
    """Neither a full disk nor a closed pipe may take the other outputs with it."""
    with ExitStack() as stack:
        if json == "-":
            stack.callback(say, data, "utf-8")
        else:
            stack.callback(say, text + credit_of(source))
        for path, content in files.items():
            stack.callback(_write, path, content)
        if json is not None and json != "-":
            write_whole(Path(json), f"{data}\n".encode())


def _write(path: Path, content: Callable[[], bytes]) -> None:
    write_whole(path, content())


def credit_of(source: str) -> str:
    if not source.startswith(examples.PREFIX):
        return ""
    return "\n\n" + examples.EXAMPLES[source.removeprefix(examples.PREFIX)].credit
