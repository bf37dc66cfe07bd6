"""The flags for output files, the checks on them before a search, and the writing after it."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Option

from takeapart import api, examples
from takeapart.cli.console import say
from takeapart.formats.output import require_writable, write_atomically
from takeapart.formats.source import input_files, refuse_table_in_input
from takeapart.model.errors import Fault, InputError, printable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.registry.jobs import JOBS
from takeapart.registry.outputs import JSON, OUTPUT_FORMATS, PAGE, Document, OutputFormat

_STANDARD_OUTPUT = "-"
# A file with one of these suffixes would be opened as that format, so it must hold that format.
_RESERVED_SUFFIXES = {
    *(suffix for output in OUTPUT_FORMATS for suffix in output.suffixes),
    *(".csv", ".pdf", ".doc", ".docx", ".odt", ".rtf", ".md", ".ppt", ".pptx", ".xml", ".zip"),
    *(".xls", ".xlsm", ".xlsb", ".ods", ".tsv", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".mp4"),
    *(".gltf", ".stl", ".obj", ".step", ".stp"),
}


class OutputFile(NamedTuple):
    """The value of one flag that names a file to write."""

    flag: str
    path: str | Path | None  # None if the flag was not given
    suffixes: tuple[str, ...] = ()  # of the format that it writes, the usual one first


@dataclass(frozen=True)
class Outputs:
    """The files that a command was asked to write a result to."""

    paths: Mapping[OutputFormat, str | Path]

    @property
    def json(self) -> str | None:
        return str(self.paths[JSON]) if JSON in self.paths else None

    def require(self, *sources: api.File | None, also: Iterable[OutputFile] = ()) -> None:
        """Check these files, and `also` some others, as `require_outputs` does."""
        files = [OutputFile(kind.flag, path, kind.suffixes) for kind, path in self.paths.items()]
        require_outputs(sources, [*files, *also])

    def deliver(
        self,
        source: str,
        subject: Product | Shop,
        results: Result[Any] | Sequence[Result[Any]],
        text: str,
        plan: int | None = None,
    ) -> None:
        """Print `text` and write every file. `plan` picks one plan of a Pareto set.

        Given the results for several sizes, the JSON holds them all, and other files the last.
        """
        sizes = [] if isinstance(results, Result) else results
        result = results if isinstance(results, Result) else results[-1]
        if (
            sizes
            and (key := JOBS[result.job].range_setting(result.settings))
            and key in result.settings
        ):
            subject = subject.with_settings(**{key: result.settings[key]})
        document = Document(subject, result, plan or 1, sizes, _credit(source).strip())
        files = {
            Path(path): partial(kind.render, document)
            for kind, path in self.paths.items()
            if kind is not JSON
        }
        deliver(source, text, JSON.render(document).decode().rstrip(), self.json, files)


def output_flags(
    formats: Iterable[OutputFormat],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each format. It receives their values as its argument `outputs`.

    Typer reads a command's flags from its signature, so the decorator rewrites that.
    """
    ordered = sorted(formats, key=lambda kind: kind is not JSON)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            given = {kind: arguments.pop(_parameter_name(kind)) for kind in ordered}
            paths = {kind: path for kind, path in given.items() if path is not None}
            command(**arguments, outputs=Outputs(paths))

        parameters = list(inspect.signature(command).parameters.values())
        position = [parameter.name for parameter in parameters].index("outputs")
        parameters[position : position + 1] = map(_flag_parameter, ordered)
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_flags

    return decorate


def _parameter_name(kind: OutputFormat) -> str:
    return kind.flag.replace("-", "_")


def _flag_parameter(kind: OutputFormat) -> inspect.Parameter:
    # As a Path, the file "./-" could not be told from "-", which stands for standard output.
    value_type = str | None if kind is JSON else Path | None
    option = Option(f"--{kind.flag}", metavar=kind.metavar, help=kind.help)
    return inspect.Parameter(
        _parameter_name(kind),
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[value_type, option],
    )


def require_outputs(sources: Iterable[api.File | None], files: Iterable[OutputFile]) -> None:
    """Refuse, before the search, any file that could not be written or would harm an input."""
    paths = [api.locate(source) for source in sources if source]
    inputs = input_files(paths)
    flag_of: dict[Path, str] = {}
    for flag, output, suffixes in files:
        if output is not None and output != _STANDARD_OUTPUT:
            require_writable(Path(output), inputs)
            require_fitting_suffix(flag, Path(output), suffixes)
            target = Path(output).resolve()
            if target.suffix.lower() == ".csv":
                refuse_table_in_input(Path(output), paths)
            if (other := flag_of.setdefault(target, flag)) != flag:
                raise InputError(f"--{other} and --{flag} name the same file")


def require_fitting_suffix(flag: str, path: Path, suffixes: Sequence[str]) -> None:
    """Refuse a suffix that belongs to another format. Any unknown suffix is allowed."""
    suffix = path.suffix.lower()
    if suffixes and suffix in _RESERVED_SUFFIXES and suffix not in suffixes:
        usual = suffixes[0]
        text = (
            f"--{flag} writes a {usual} file, not {suffix}; name it {printable(path.stem)}{usual}"
        )
        if (flag, suffix) == (PAGE.flag, ".pdf"):
            text += ", and print that to PDF in a browser"
        raise InputError(Fault(text, str(path)))


def deliver(
    source: str,
    text: str,
    json_text: str,
    json_path: str | None,
    files: Mapping[Path, Callable[[], bytes]],
) -> None:
    """Write the JSON and the other files, and then print `text`, or the JSON in its place.

    Each is attempted even if an earlier one fails, as on a full disk or a closed pipe.
    """
    with ExitStack() as stack:
        if json_path == _STANDARD_OUTPUT:
            stack.callback(say, json_text, "utf-8")
        else:
            stack.callback(say, text + _credit(source))
        for path, render in files.items():
            stack.callback(_write, path, render)
        if json_path is not None and json_path != _STANDARD_OUTPUT:
            write_atomically(Path(json_path), f"{json_text}\n".encode())


def _write(path: Path, render: Callable[[], bytes]) -> None:
    write_atomically(path, render())


def _credit(source: str) -> str:
    """For an example, a paragraph on where its data comes from."""
    return (credit := examples.credit_of(source)) and f"\n\n{credit}"
