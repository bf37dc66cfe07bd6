"""The routes, and the server that runs them."""

import secrets
import signal
import socket
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

import uvicorn
from fastapi import APIRouter, Depends, FastAPI, Form, Request, UploadFile
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from takeapart.examples import EXAMPLES
from takeapart.model.errors import InputError, quoted
from takeapart.version import __version__
from takeapart.web import catalogue, schemas
from takeapart.web.guard import Guard, is_loopback
from takeapart.web.processes import QueueFullError
from takeapart.web.store import RunStore, UnknownError, Upload

_STATUSES = {InputError: 422, UnknownError: 404, QueueFullError: 429}
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": schemas.Refusal} for status in (401, 403, 404, 413, 422, 429)
}

routes = APIRouter(prefix="/api", responses=_REFUSALS)


def _desk(request: Request) -> RunStore:
    desk: RunStore = request.app.state.desk
    return desk


AtDesk = Annotated[RunStore, Depends(_desk)]


@routes.get("/limits")
def limits(request: Request) -> schemas.Limits:
    return schemas.Limits.model_validate(request.app.state.limits)


@routes.get("/jobs")
def jobs() -> list[catalogue.Job]:
    """The jobs, with the settings that matter most to each."""
    return list(catalogue.JOBS)


@routes.get("/examples")
def examples() -> list[schemas.Example]:
    return [schemas.Example.model_validate({"name": n, **e._asdict()}) for n, e in EXAMPLES.items()]


@routes.get("/templates/{job}.xlsx", response_class=Response)
def template(job: schemas.JobName) -> Response:
    """A blank workbook."""
    return Response(catalogue.template(job), media_type=_WORKBOOK)


@routes.post("/inputs", status_code=201)
def read_input(
    desk: AtDesk,
    files: Sequence[UploadFile] = (),
    example: Annotated[str | None, Form()] = None,
    damage: UploadFile | None = None,
    map: UploadFile | None = None,
) -> schemas.Input:
    """Read a workbook, CSV files, a benchmark file, a CAD model, a zip, or an example."""

    def upload(file: UploadFile) -> Upload:
        return file.filename or "input", file.file

    beside = {"damage": upload(damage) if damage else None, "map": upload(map) if map else None}
    return desk.read([upload(file) for file in files], example, beside)


@routes.get("/inputs/{id}/tables.zip", response_class=FileResponse)
def tables(desk: AtDesk, id: str) -> FileResponse:
    """The tables and meshes of a CAD model, to edit and upload again."""
    return FileResponse(desk.tables(id))


@routes.post("/runs", status_code=202)
def start_run(desk: AtDesk, request: schemas.Request) -> schemas.Run:
    return desk.start(request)


@routes.get("/runs")
def list_runs(desk: AtDesk) -> list[schemas.Run]:
    """From the oldest."""
    return [desk.run(key) for key in list(desk.runs)]


@routes.get("/runs/{id}")
def get_run(desk: AtDesk, id: str) -> schemas.Run:
    return desk.run(id)


@routes.post("/runs/{id}/stop")
def stop_run(desk: AtDesk, id: str) -> schemas.Run:
    """A run that has a plan ends as done, with the best so far."""
    return desk.stop(id)


@routes.get("/runs/{id}/plan.{kind}", response_class=FileResponse)
def get_file(desk: AtDesk, id: str, kind: Literal["html", "xlsx", "json", "glb"]) -> FileResponse:
    # The page has scripts of its own, so it gets an origin of its own.
    policy = {"Content-Security-Policy": "sandbox allow-scripts allow-modals"}
    return FileResponse(desk.file(id, kind), headers=policy)


def new_app(
    names: Sequence[str] = (), token: str | None = None, bounds: schemas.Limits | None = None
) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with tempfile.TemporaryDirectory(prefix="takeapart-") as root:
            app.state.desk = RunStore(Path(root), app.state.limits)
            yield
            app.state.desk.close()

    def refuse(_: Request, error: Exception) -> Response:
        if isinstance(error, RequestValidationError):
            lines = (f"{'.'.join(map(str, own['loc']))}: {own['msg']}" for own in error.errors())
            return JSONResponse({"detail": "\n".join(lines).encode(errors="replace").decode()}, 422)
        return JSONResponse({"detail": str(error)}, _STATUSES[type(error)])

    # The pages that browse OpenAPI load their scripts from the network.
    app = FastAPI(
        title="takeapart",
        version=__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
    )
    app.state.limits = bounds or schemas.Limits()
    app.include_router(routes)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    app.add_middleware(Guard, names=names, token=token, maximum=app.state.limits.upload_bytes)
    for kind in (*_STATUSES, RequestValidationError):
        app.add_exception_handler(kind, refuse)
    return app


def run(
    host: str, port: int, token: str | None, names: Sequence[str], tell: Callable[[str], None]
) -> None:
    """`tell` hears the address to open."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {quoted(host)}, port {port}: {cause}") from None
    address, port = listener.getsockname()[:2]
    if not is_loopback(address):
        token, names = token or secrets.token_urlsafe(24), [*names, host, socket.gethostname()]
    shown = (
        socket.gethostname()
        if address in ("0.0.0.0", "::")
        else f"[{address}]"
        if ":" in address
        else address
    )
    tell(f"http://{shown}:{port}/" + (f"?token={quote(token, safe='')}" if token else ""))
    config = uvicorn.Config(new_app(names, token), log_level="warning", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)
    # Uvicorn shuts down in order on Ctrl-C and SIGTERM, but not when its terminal is closed.
    if hasattr(signal, "SIGHUP") and callable(signal.getsignal(signal.SIGHUP)):
        signal.signal(signal.SIGHUP, lambda *_: setattr(server, "should_exit", True))
    with suppress(KeyboardInterrupt):
        server.run([listener])
