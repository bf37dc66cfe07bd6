"""The routes, and the server that runs them."""

import secrets
import signal
import socket
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import uvicorn
from fastapi import APIRouter, Depends, FastAPI, Form, Request, UploadFile
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from takeapart.examples import EXAMPLES
from takeapart.model.errors import InputError, quoted
from takeapart.registry.jobs import JOBS
from takeapart.version import __version__
from takeapart.web import catalogue, schemas
from takeapart.web.guard import Guard, is_loopback
from takeapart.web.processes import QueueFullError
from takeapart.web.store import NotFoundError, RunStore, Upload

_STATUSES = {InputError: 422, NotFoundError: 404, QueueFullError: 429}
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": schemas.Refusal} for status in (401, 403, 404, 413, 422, 429)
}

routes = APIRouter(prefix="/api", responses=_REFUSALS)


def _store(request: Request) -> RunStore:
    store: RunStore = request.app.state.store
    return store


Store = Annotated[RunStore, Depends(_store)]


@routes.get("/limits")
def limits(request: Request) -> schemas.Limits:
    return schemas.Limits.model_validate(request.app.state.limits)


@routes.get("/jobs")
def jobs() -> list[schemas.Job]:
    """The jobs, with the settings that matter most to each."""
    return catalogue.describe_jobs()


@routes.get("/examples")
def examples() -> list[schemas.Example]:
    return [schemas.Example.model_validate({"name": n, **e._asdict()}) for n, e in EXAMPLES.items()]


@routes.get("/templates/{job}.xlsx", response_class=Response)
def template(job: schemas.JobName) -> Response:
    """A blank workbook."""
    return Response(catalogue.blank_workbook(JOBS[job]), media_type=_WORKBOOK)


@routes.post("/inputs", status_code=201)
def read_input(
    store: Store,
    files: Sequence[UploadFile] = (),
    example: Annotated[str | None, Form()] = None,
    damage: UploadFile | None = None,
    map: UploadFile | None = None,
) -> schemas.Input:
    """Read a workbook, CSV files, a benchmark file, a CAD model, a zip, or an example."""

    def upload(file: UploadFile) -> Upload:
        return file.filename or "input", file.file

    attachments = {
        "damage": upload(damage) if damage else None,
        "map": upload(map) if map else None,
    }
    return store.add_input([upload(file) for file in files], example, attachments)


@routes.get("/inputs/{id}/tables.zip", response_class=FileResponse)
def tables(store: Store, id: str) -> FileResponse:
    """The tables and meshes of a CAD model, to edit and upload again."""
    return FileResponse(store.tables(id))


@routes.post("/runs", status_code=202)
def start_run(store: Store, request: schemas.Request) -> schemas.Run:
    return store.start(request)


@routes.get("/runs")
def list_runs(store: Store) -> list[schemas.Run]:
    """The runs, the oldest first."""
    return [store.run(key) for key in list(store.runs)]


@routes.get("/runs/{id}")
def get_run(store: Store, id: str) -> schemas.Run:
    return store.run(id)


@routes.post("/runs/{id}/stop")
def stop_run(store: Store, id: str) -> schemas.Run:
    """A run that has a plan ends as done, with the best so far."""
    return store.stop(id)


@routes.get("/runs/{id}/plan.{kind}", response_class=FileResponse)
def get_file(store: Store, id: str, kind: schemas.FileKind) -> FileResponse:
    # The report contains scripts. The sandbox gives it another origin, so it cannot call the API.
    policy = {"Content-Security-Policy": "sandbox allow-scripts allow-modals allow-downloads"}
    return FileResponse(store.file(id, kind), headers=policy)


def new_app(
    names: Sequence[str] = (), token: str | None = None, bounds: schemas.Limits | None = None
) -> FastAPI:
    """Build the application. `names` are the host names that it accepts besides loopback."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with tempfile.TemporaryDirectory(prefix="takeapart-") as root:
            app.state.store = RunStore(Path(root), app.state.limits)
            yield
            app.state.store.close()

    def refuse(_: Request, error: Exception) -> Response:
        if isinstance(error, RequestValidationError):
            lines = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
            return JSONResponse({"detail": "\n".join(lines).encode(errors="replace").decode()}, 422)
        return JSONResponse({"detail": str(error)}, _STATUSES[type(error)])

    # FastAPI's documentation pages are turned off, because they load scripts from the network.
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
    app.add_middleware(Guard, names=names, token=token, max_bytes=app.state.limits.upload_bytes)
    for kind in (*_STATUSES, RequestValidationError):
        app.add_exception_handler(kind, refuse)
    return app


def run(
    host: str, port: int, token: str | None, names: Sequence[str], on_ready: Callable[[str], None]
) -> None:
    """Serve until a signal arrives. `on_ready` is called with the URL to open."""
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
    on_ready(f"http://{shown}:{port}/" + (f"?token={quote(token, safe='')}" if token else ""))
    config = uvicorn.Config(new_app(names, token), log_level="warning", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)
    # Uvicorn shuts down in order on Ctrl-C and SIGTERM, but not when its terminal is closed.
    if hasattr(signal, "SIGHUP") and callable(signal.getsignal(signal.SIGHUP)):
        signal.signal(signal.SIGHUP, lambda *_: setattr(server, "should_exit", True))
    with suppress(KeyboardInterrupt):
        server.run([listener])
