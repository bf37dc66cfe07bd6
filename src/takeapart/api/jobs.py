"""The public function of each job.

Their docstrings repeat the arguments that they share, so that `help` on one of them is enough.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from takeapart.api.inputs import File, Findings, as_shop, with_damage, with_map, with_overrides
from takeapart.api.replanning import ResultOrFile
from takeapart.api.solving import solve
from takeapart.model.display import with_subject
from takeapart.model.objectives import SHOP_OBJECTIVES
from takeapart.model.product import Product
from takeapart.model.result import (
    CrewPlan,
    LinePlan,
    PlanT,
    Progress,
    RecoverPlan,
    Result,
    SequencePlan,
    ShopPlan,
)
from takeapart.model.settings import parse_objectives
from takeapart.model.shop import Shop
from takeapart.registry.crew import CREW
from takeapart.registry.job import Job
from takeapart.registry.line import LINE
from takeapart.registry.recover import RECOVER
from takeapart.registry.sequence import SEQUENCE
from takeapart.registry.shop import SHOP
from takeapart.search.budget import Budget

Ids: TypeAlias = str | int | Iterable[str | int]
ProgressCallback: TypeAlias = Callable[[Progress], None]


def sequence(
    product: Product,
    *,
    targets: Ids | None = None,
    done: Ids | None = None,
    damage: Findings | None = None,
    objective: str | None = None,
    settings: Mapping[str, object] | None = None,
    start_from: ResultOrFile | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[SequencePlan]:
    """Find the order in which one worker removes the parts at the least cost.

    The search ends early once it has proved its plan optimal. A KeyboardInterrupt ends it with the
    best plan so far. Every plan has passed the checker.

    Args:
        product: The `Product` to take apart, as `load` returns it.
        targets: The ids of the parts or groups to reach. Other parts come out only if they lead to
            a target. By default, all parts.
        done: The ids of the parts or groups that are out already.
        damage: The findings on one unit, as a path, a frame or a list of `Damage`. They replace
            the product's table "damage".
        objective: What to minimise: "time", the seconds of removals and changeovers; or "changes",
            a score for changes of tool and direction and for distance. The default is "time" if any
            part has a time. A product with a `matrix` minimises that.
        settings: Any settings, by the keys of the table "settings", such as {"walk_speed": 1.2}.
            Explicit arguments override `settings`, which overrides `product.settings`.
        start_from: An earlier `Result` of this job, or the path of its file, from which the search
            starts. The input may have changed since. If it is still valid, the result is no worse.
        algorithm: "auto" for the default search, or a paper's: "dwoa", "ga", "sso" or "stlbo".
        time_limit: The most seconds to search. With neither this nor `iterations`, "auto" searches
            for up to 7 s, and a paper's algorithm for the generations of its paper.
        iterations: The most iterations of a few milliseconds on each thread; for a paper's
            algorithm, the generations. The same `seed` and `threads` then give the same plan.
        seed: The seed of the random numbers.
        threads: How many searches run at once. By default, one for each core, up to 4.
        on_progress: Is called with a `Progress` many times a second, on the calling thread.

    Returns:
        A `Result`. Its `plan.steps` has a `SequenceStep` for each removal, in order. Its `value` is
        the cost, and no plan costs less than its `bound`.

    Raises:
        InputError: An argument or a setting is invalid, or a column that the job needs is missing
            or could not be read.
        NoPlanError: Parts block each other so that a target can never come out.
        TypeError: `product` has the wrong type, such as a path.
    """
    product = with_overrides(product, settings, targets=targets, done=done, objective=objective)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return _solve(SEQUENCE, with_damage(product, damage), algorithm, budget, earlier=start_from)


def crew(
    product: Product,
    *,
    workers: int | None = None,
    targets: Ids | None = None,
    done: Ids | None = None,
    damage: Findings | None = None,
    settings: Mapping[str, object] | None = None,
    start_from: ResultOrFile | None = None,
    what_if: bool = False,
    risk: bool = False,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[CrewPlan]:
    """Find who removes which part and when, so that the crew finishes as early as possible.

    The search ends early once it has proved its plan optimal. A KeyboardInterrupt ends it with the
    best plan so far. Every plan has passed the checker.

    Args:
        product: The `Product` to take apart, as `load` returns it.
        workers: The size of a crew in which everyone has every skill. It cannot be given with a
            table "crew". By default, that in the product's settings; or else the smallest crew
            that can do every task, which is at least 2 unless the parts name trades.
        targets: The ids of the parts or groups to reach. Other parts come out only if they lead to
            a target. By default, all parts.
        done: The ids of the parts or groups that are out already.
        damage: The findings on one unit, as a path, a frame or a list of `Damage`. They replace
            the product's table "damage".
        settings: Any settings, by the keys of the table "settings", such as {"walk_speed": 1.2}.
            Explicit arguments override `settings`, which overrides `product.settings`.
        start_from: An earlier `Result` of this job, or the path of its file, from which the search
            starts. The input may have changed since. If it is still valid, the result is no worse.
        what_if: Whether to plan again with one more person of each trade, one more of each scarce
            tool, more room in each full zone, and each shift longer. See `plan.what_if`.
        risk: Whether to simulate the plan with the parts' uncertain times. See `plan.risk`.
        algorithm: "auto" for the default search, or a paper's: "dwoa", "ga", "sso" or "stlbo".
            Those refuse teams, shifts and every other rule that their paper lacks.
        time_limit: The most seconds to search. With neither this nor `iterations`, "auto" searches
            for up to 7 s, and a paper's algorithm for the generations of its paper.
        iterations: The most iterations of a few milliseconds on each thread; for a paper's
            algorithm, the generations. The same `seed` and `threads` then give the same plan.
        seed: The seed of the random numbers.
        threads: How many searches run at once. By default, one for each core, up to 4.
        on_progress: Is called with a `Progress` many times a second, on the calling thread.

    Returns:
        A `Result`. Its `plan.steps` has a `CrewStep` for each removal, with the start, the end
        and the people of each segment. Its `value` is the makespan in seconds, and no plan is
        shorter than its `bound`. Its `warnings` say which crew was assumed, if any.

    Raises:
        InputError: An argument or a setting is invalid, or a column that the job needs is missing
            or could not be read.
        NoPlanError: No plan exists, because parts block each other, nobody can do a task or a
            deadline cannot be met; or none was found within the limit.
        TypeError: `product` has the wrong type, such as a path.
    """
    product = with_overrides(product, settings, workers=workers, targets=targets, done=done)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return _solve(
        CREW,
        with_damage(product, damage),
        algorithm,
        budget,
        earlier=start_from,
        what_if=what_if,
        risk=risk,
    )


def recover(
    product: Product,
    *,
    targets: Ids | None = None,
    done: Ids | None = None,
    damage: Findings | None = None,
    settings: Mapping[str, object] | None = None,
    start_from: ResultOrFile | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[RecoverPlan]:
    """Find which parts to take out, in what order, and where each goes, for the most profit.

    The search ends early once it has proved its plan optimal. A KeyboardInterrupt ends it with the
    best plan so far. Every plan has passed the checker.

    Args:
        product: The `Product` to take apart, as `load` returns it. Its parts need prices.
        targets: The ids of the parts or groups that are demanded, and so must come out.
        done: The ids of the parts or groups that are out already.
        damage: The findings on one unit, as a path, a frame or a list of `Damage`. They replace
            the product's table "damage".
        settings: Any settings, by the keys of the table "settings", such as {"labour_rate":
            "60/h"}. Explicit arguments override `settings`, which overrides `product.settings`.
        start_from: An earlier `Result` of this job, or the path of its file, from which the search
            starts. The input may have changed since. If it is still valid, the result is no worse.
        algorithm: "auto" for the default search, or the paper's procedure, which adds targets in
            order of rank: "depth", or "aga" for the same with the paper's genetic algorithm.
            Those refuse repair costs, yields, assemblies and a quota, which their paper lacks.
        time_limit: The most seconds to search. With neither this nor `iterations`, "auto" searches
            for up to 7 s, and a paper's algorithm for the generations of its paper.
        iterations: The most iterations of a few milliseconds on each thread; for a paper's
            algorithm, the generations. The same `seed` and `threads` then give the same plan.
        seed: The seed of the random numbers.
        threads: How many searches run at once. By default, one for each core, up to 4.
        on_progress: Is called with a `Progress` many times a second, on the calling thread.

    Returns:
        A `Result` whose `plan` is a `RecoverPlan`, with the removals in `steps`, the fate of every
        part in `parts`, and an `account`. Its `value` is the profit, and no plan earns more than
        its `bound`.

    Raises:
        InputError: An argument or a setting is invalid, or a column that the job needs is missing
            or could not be read.
        NoPlanError: Parts block each other so that a demanded or hazardous part can never come out,
            or no plan meets the setting `reuse_quota`. The message then gives the most that can.
        TypeError: `product` has the wrong type, such as a path.
    """
    product = with_overrides(product, settings, targets=targets, done=done)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return _solve(RECOVER, with_damage(product, damage), algorithm, budget, earlier=start_from)


def line(
    product: Product,
    *,
    cycle: float | None = None,
    stations: int | None = None,
    layout: str | None = None,
    objectives: str | Iterable[str] | None = None,
    ranked: bool | None = None,
    targets: Ids | None = None,
    done: Ids | None = None,
    damage: Findings | None = None,
    settings: Mapping[str, object] | None = None,
    start_from: ResultOrFile | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[LinePlan]:
    """Balance a disassembly line: assign each task to a station and a worker.

    Give either `cycle` or `stations`, unless the product's settings fix the pace of the line.
    The settings "station_changeovers", "mix" and "service_level" say what must fit the cycle.

    The search ends early once it has proved its plan optimal. A KeyboardInterrupt ends it with the
    best plan so far. Every plan has passed the checker.

    Args:
        product: The `Product` to take apart, as `load` returns it.
        cycle: The cycle time in seconds, for which to find the fewest stations.
        stations: The most stations, for which to find the shortest cycle time.
        layout: "straight" (the default), "u" or "two-sided".
        objectives: What to minimise, as a list or as text with commas: "stations" (the default),
            "workers", "seniors", "idle", "fatigue", "hazard", "demand", "cycle", "smoothness",
            "cost" or "moves". Several objectives give their Pareto set.
        ranked: If true, the objectives are in order of priority, and give one plan.
        targets: The ids of the parts or groups to reach. Other parts come out only if they lead to
            a target. By default, all parts.
        done: The ids of the parts or groups that are out already.
        damage: The findings on one unit, as a path, a frame or a list of `Damage`. They replace
            the product's table "damage".
        settings: Any settings, by the keys of the table "settings", such as {"workers_per_side":
            2}. Explicit arguments override `settings`, which overrides `product.settings`.
        start_from: An earlier `Result` of this job, or the path of its file, from which the search
            starts. The input may have changed since. If it is still valid, the result is no worse.
        algorithm: "auto" for the default search, or the paper's "ssa-de".
        time_limit: The most seconds to search. With neither this nor `iterations`, "auto" searches
            for up to 7 s, and a paper's algorithm for the generations of its paper.
        iterations: The most iterations of a few milliseconds on each thread; for a paper's
            algorithm, the generations. The same `seed` and `threads` then give the same plan.
        seed: The seed of the random numbers.
        threads: How many searches run at once. By default, one for each core, up to 4.
        on_progress: Is called with a `Progress` many times a second, on the calling thread.

    Returns:
        A `Result` with one plan, or a Pareto set, in `plans`. Each plan has its `objectives`, and
        in `steps` a `LineStep` for each task. The result's `value` and `bound` are those of the
        first objective.

    Raises:
        InputError: An argument or a setting is invalid, or a column that the job needs is missing
            or could not be read. Or two rules cannot go together.
        NoPlanError: No plan keeps the rules, as when a task is longer than the cycle, or none was
            found in time.
        TypeError: `product` has the wrong type, such as a path.
    """
    # In two steps, so that `cycle` replaces a `stations` in `settings` and does not clash with it.
    product = with_overrides(
        with_overrides(product, settings),
        {"cycle": cycle, "stations": stations, "layout": layout, "objectives": objectives},
        ranked=ranked,
        targets=targets,
        done=done,
    )
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return _solve(LINE, with_damage(product, damage), algorithm, budget, earlier=start_from)


def shop(
    shop: Shop,
    *,
    vehicles: int | None = None,
    objectives: str | Iterable[str] | None = None,
    ranked: bool | None = None,
    map: File | None = None,
    settings: Mapping[str, object] | None = None,
    start_from: ResultOrFile | None = None,
    what_if: bool = False,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[ShopPlan]:
    """Schedule the machines and vehicles of a shop, without collisions.

    The search ends early once it has proved its plan optimal. A KeyboardInterrupt ends it with the
    best plan so far. Every plan has passed the checker.

    Args:
        shop: The `Shop` to schedule, as `load_shop` returns it.
        vehicles: The number of vehicles. By default, that in the shop's settings, or else that of
            an openTCS model, or else 2.
        objectives: What to minimise: some of "makespan" (the default), "tardiness", "travel" and
            "waiting", as a list or separated by commas. Several give a Pareto set.
        ranked: Whether to give one plan, with the `objectives` in order of priority.
        map: The path of a LIF layout or an openTCS model. It replaces the shop's tables "roads" or
            "travel".
        settings: Any settings, by the keys of the table "settings", such as {"return_trip": True}.
            Explicit arguments override `settings`, which overrides `shop.settings`.
        start_from: An earlier `Result` of this job, or the path of its file, from which the search
            starts. The input may have changed since. If it is still valid, the result is no worse.
        what_if: Whether to plan again with one more vehicle. See `plan.what_if`.
        algorithm: "auto" for the default search, or the paper's "iwoa" or "woa".
        time_limit: The most seconds to search. With neither this nor `iterations`, "auto" searches
            for up to 7 s, and a paper's algorithm for the generations of its paper.
        iterations: The most iterations of a few milliseconds on each thread; for a paper's
            algorithm, the generations. The same `seed` and `threads` then give the same plan.
        seed: The seed of the random numbers.
        threads: How many searches run at once. By default, one for each core, up to 4.
        on_progress: Is called with a `Progress` many times a second, on the calling thread.

    Returns:
        A `Result` whose `plan` is a `ShopPlan`, with a `ShopStep` for each step of each job and a
        `Trip` for each drive. Its `value` is the first objective in seconds, and no plan has a
        lower one than its `bound`. A Pareto set is in `plans`.

    Raises:
        InputError: An argument or a setting is invalid, or the shop lacks something that the job
            needs.
        NoPlanError: The roads do not let a job reach its machines, or no plan was found in time.
        TypeError: `shop` has the wrong type, such as a path.
    """
    shop = with_map(as_shop(shop), map).with_settings(**(settings or {}))
    objectives = None if objectives is None else parse_objectives(objectives, SHOP_OBJECTIVES)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return _solve(
        SHOP,
        shop.with_settings(vehicles=vehicles, objectives=objectives, ranked=ranked),
        algorithm,
        budget,
        earlier=start_from,
        what_if=what_if,
    )


def _solve(
    job: Job[Any, PlanT], subject: Product | Shop, *arguments: Any, **options: Any
) -> Result[PlanT]:
    """Solve, and let the result keep its subject, so that a notebook can show names."""
    return with_subject(solve(job, subject, *arguments, **options), subject)
