"""What the routes take and give, as OpenAPI describes it."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

JobName = Literal["sequence", "crew", "recover", "line", "shop"]


class Limits(BaseModel):
    upload_bytes: int = 50_000_000
    seconds: float = Field(default=600, description="The longest time limit of a run.")
    queue: int = Field(
        default=8, description="The most runs that wait or run, and the most readings."
    )
    kept: int = Field(
        default=100, description="The most inputs, and the most runs. The oldest go first."
    )


class Refusal(BaseModel):
    detail: str = Field(description="The cause, with a line for each fault.")


class Example(BaseModel):
    name: str
    job: JobName
    summary: str


class Input(BaseModel):
    id: str
    name: str
    reading: str = Field(description="How it was read.")
    warnings: list[str]
    jobs: list[JobName] = Field(description="Those that it has the columns for.")
    settings: dict[str, Any]
    imported: bool = Field(description="Whether it is a CAD model, whose tables can be fetched.")


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")

    input: str = Field(description="The id of an input.")
    job: JobName
    settings: dict[str, str | float | bool | list[str]] = Field(
        {}, description="As --set gives them."
    )
    time_limit: float | None = Field(
        None, ge=0, allow_inf_nan=False, description="Without it: 7 s at most."
    )
    algorithm: str = Field("auto", max_length=40)
    seed: int = Field(0, ge=0)


class Glance(BaseModel):
    seconds: float
    value: float
    bound: float | None


class Run(BaseModel):
    id: str
    name: str = Field(description="That of its input.")
    request: Request
    state: Literal["queued", "running", "done", "failed", "stopped"]
    error: str
    warnings: list[str]
    progress: list[Glance]
    objectives: dict[str, float] = Field({}, description="Of the first plan.")
    plans: int = 0
    status: Literal["optimal", "feasible"] | None = None
    gap: float | None = None
    stopped: str | None = None
    files: list[Literal["html", "xlsx", "json", "glb"]] = []
