"""The peers of `sequence` and `recover`."""

from benchmarks.race.peers import Order, by_cabs, by_cp_sat
from takeapart.jobs import rules
from takeapart.model.plan_rows import PlanRow
from takeapart.model.valuation import appraise

_MONEY_SCALE = 1000  # CP-SAT needs whole numbers, so money counts in thousandths


def _read_circuit(solver, arcs, start):
    """Return the nodes of the solved circuit in order, without the node `start`."""
    following = {a: b for a, b, taken in arcs if solver.boolean_value(taken)}
    path = [following[start]]
    while path[-1] != start:
        path.append(following[path[-1]])
    return path[:-1]


def sequence_cp_sat(product, seconds, seed):
    """Model the order as a circuit over the arcs that precedence allows, with node positions."""
    from ortools.sat.python import cp_model

    model, precedence = cp_model.CpModel(), Order(product)
    size = len(precedence.parts)
    descendant_count = [
        sum(a in ancestors for ancestors in precedence.ancestors) for a in precedence.all
    ]
    position = [
        model.new_int_var(len(precedence.ancestors[a]), size - 1 - descendant_count[a], "")
        for a in precedence.all
    ]
    arcs = [
        (a, b, model.new_bool_var(""))
        for a in precedence.all
        for b in precedence.all
        if precedence.may_follow(a, b)
    ]
    for a, b, taken in arcs:
        model.add(position[b] == position[a] + 1).only_enforce_if(taken)
    for b in precedence.all:
        for a in precedence.direct[b]:
            model.add(position[a] < position[b])
    model.minimize(sum(int(product.matrix[a][b]) * taken for a, b, taken in arcs))
    model.add_circuit([*arcs, (size - 1, 0, True)])
    path = [0]
    while len(path) < size:
        out = set(path)
        free = (b for b in precedence.all if b not in out and precedence.direct[b] <= out)
        path.append(min(free, key=product.matrix[path[-1]].__getitem__))

    def read_rows(solver):
        order = sorted(precedence.all, key=lambda a: solver.value(position[a]))
        return [PlanRow(part=precedence.parts[a].id) for a in order]

    return by_cp_sat(
        model, seconds, seed, read_rows, [(position[a], i) for i, a in enumerate(path)]
    )


def sequence_didppy(product, seconds, _):
    """Search the states (unvisited nodes, last node), bounded by the cheapest arcs in and out."""
    import didppy

    model, precedence = didppy.Model(), Order(product)
    size, cost = len(precedence.parts), [[int(c) for c in row] for row in product.matrix]
    node = model.add_object_type(number=size)
    unvisited = model.add_set_var(node, target=list(range(1, size)))
    last = model.add_element_var(node, target=0)
    table = model.add_int_table(cost)
    for b in range(1, size):
        model.add_transition(
            didppy.Transition(
                name=str(b),
                cost=table[last, b] + didppy.IntExpr.state_cost(),
                preconditions=[
                    unvisited.contains(b),
                    unvisited.isdisjoint(model.create_set_const(node, list(precedence.direct[b]))),
                ],
                effects=[(unvisited, unvisited.remove(b)), (last, b)],
            )
        )
    model.add_base_case([unvisited.is_empty()])
    cheapest_in = model.add_int_table(
        [
            min((cost[a][b] for a in precedence.all if precedence.may_follow(a, b)), default=0)
            for b in precedence.all
        ]
    )
    cheapest_out = model.add_int_table(
        [
            min((cost[a][b] for b in precedence.all if precedence.may_follow(a, b)), default=0)
            for a in precedence.all
        ]
    )
    model.add_dual_bound(cheapest_in[unvisited])
    model.add_dual_bound(cheapest_out[unvisited] + cheapest_out[last])
    return by_cabs(
        model,
        seconds,
        lambda names: [PlanRow(part=precedence.parts[int(n)].id) for n in ["0", *names]],
    )


def recover_cp_sat(product, seconds, seed):
    """Model the plan as a circuit through the modes, where an unused mode has a self-loop."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    precedence = Order(product, product.by_id)
    worth = appraise(product)
    settings, size = product.settings, len(precedence.parts)
    modes = [
        (a, rules.Removal(p, direction))
        for a, p in enumerate(precedence.parts)
        for direction in p.direction or [None]
    ]
    used = [model.new_bool_var("") for _ in modes]
    out, sold = ([model.new_bool_var("") for _ in precedence.all] for _ in range(2))
    position = [
        model.new_int_var(len(precedence.ancestors[a]), size - 1, "") for a in precedence.all
    ]
    start, arcs, terms = len(modes), [], []
    for u, (a, old) in enumerate(modes):
        arcs += [
            (u, u, ~used[u]),
            (start, u, model.new_bool_var("")),
            (u, start, model.new_bool_var("")),
        ]
        for v, (b, new) in enumerate(modes):
            if precedence.may_follow(a, b):
                arcs.append((u, v, taken := model.new_bool_var("")))
                model.add(position[b] == position[a] + 1).only_enforce_if(taken)
                pairs = (old.part.tool, new.part.tool), (old.direction, new.direction)
                price = settings.change_cost * sum(x != y for x, y in pairs if x and y)
                terms.append(
                    (-price - settings.labour_rate * rules.changeover(product, old, new), taken)
                )
    model.add_circuit(arcs)
    for b, part in enumerate(precedence.parts):
        part_worth = worth[part.id]
        model.add(out[b] == sum(used[u] for u, (a, _) in enumerate(modes) if a == b))
        model.add_linear_constraint(
            sold[b], int(bool(part_worth.duty)), int(bool(part_worth.duty or part_worth.saleable))
        )
        model.add_implication(sold[b], out[b])
        for a in precedence.direct[b]:
            model.add_implication(out[b], out[a])
            model.add(position[a] < position[b]).only_enforce_if(out[b])
        terms += [
            (0 if part.hazardous else part_worth.value - part.scrap, sold[b]),
            (-settings.labour_rate * part.time, out[b]),
        ]
    penalty = round(_MONEY_SCALE * settings.storage_penalty)
    storage, count = model.new_int_var(0, penalty, ""), model.new_int_var(1, size, "")
    model.add(count == sum(out))
    model.add_division_equality(storage, penalty * (count - sum(sold)), count)
    model.maximize(
        sum(round(_MONEY_SCALE * price) * variable for price, variable in terms) - storage
    )

    def read_rows(solver):
        path = (modes[u] for u in _read_circuit(solver, arcs, start))
        return [
            PlanRow(
                part=removal.part.id,
                direction=removal.direction,
                target=solver.boolean_value(sold[a]),
            )
            for a, removal in path
        ]

    return by_cp_sat(model, seconds, seed, read_rows)
