"""The peers of `sequence` and `recover`."""

from benchmarks.race.answers import Order, by_cabs, by_cp_sat
from takeapart.jobs import rules
from takeapart.model.plan_rows import PlanRow
from takeapart.model.worth import appraise

_CENTS = 1000


def _path(solver, arcs, start):
    following = {a: b for a, b, taken in arcs if solver.boolean_value(taken)}
    path = [following[start]]
    while path[-1] != start:
        path.append(following[path[-1]])
    return path[:-1]


def sequence_cp_sat(product, seconds, seed):
    """A circuit over the arcs that precedence allows, with a position for each node."""
    from ortools.sat.python import cp_model

    model, order = cp_model.CpModel(), Order(product)
    size = len(order.parts)
    later = [sum(a in own for own in order.ancestors) for a in order.all]
    place = [model.new_int_var(len(order.ancestors[a]), size - 1 - later[a], "") for a in order.all]
    arcs = [
        (a, b, model.new_bool_var(""))
        for a in order.all
        for b in order.all
        if order.may_follow(a, b)
    ]
    for a, b, taken in arcs:
        model.add(place[b] == place[a] + 1).only_enforce_if(taken)
    for b in order.all:
        for a in order.direct[b]:
            model.add(place[a] < place[b])
    model.minimize(sum(int(product.matrix[a][b]) * taken for a, b, taken in arcs))
    model.add_circuit([*arcs, (size - 1, 0, True)])
    path = [0]
    while len(path) < size:
        out = set(path)
        free = (b for b in order.all if b not in out and order.direct[b] <= out)
        path.append(min(free, key=product.matrix[path[-1]].__getitem__))

    def tasks(solver):
        turns = sorted(order.all, key=lambda a: solver.value(place[a]))
        return [PlanRow(part=order.parts[a].id) for a in turns]

    return by_cp_sat(model, seconds, seed, tasks, [(place[a], at) for at, a in enumerate(path)])


def sequence_didppy(product, seconds, _):
    """States of the unvisited set and the last node, bounded by the cheapest arcs in and out."""
    import didppy

    model, order = didppy.Model(), Order(product)
    size, cost = len(order.parts), [[int(c) for c in row] for row in product.matrix]
    node = model.add_object_type(number=size)
    left, last = (
        model.add_set_var(node, target=list(range(1, size))),
        model.add_element_var(node, target=0),
    )
    table = model.add_int_table(cost)
    for b in range(1, size):
        model.add_transition(
            didppy.Transition(
                name=str(b),
                cost=table[last, b] + didppy.IntExpr.state_cost(),
                preconditions=[
                    left.contains(b),
                    left.isdisjoint(model.create_set_const(node, list(order.direct[b]))),
                ],
                effects=[(left, left.remove(b)), (last, b)],
            )
        )
    model.add_base_case([left.is_empty()])
    into = model.add_int_table(
        [
            min((cost[a][b] for a in order.all if order.may_follow(a, b)), default=0)
            for b in order.all
        ]
    )
    out = model.add_int_table(
        [
            min((cost[a][b] for b in order.all if order.may_follow(a, b)), default=0)
            for a in order.all
        ]
    )
    model.add_dual_bound(into[left])
    model.add_dual_bound(out[left] + out[last])
    return by_cabs(
        model, seconds, lambda names: [PlanRow(part=order.parts[int(n)].id) for n in ["0", *names]]
    )


def recover_cp_sat(product, seconds, seed):
    """A circuit through the parts' directions, in which a part that stays in has a loop."""
    from ortools.sat.python import cp_model

    model, order, worth = cp_model.CpModel(), Order(product, product.by_id), appraise(product)
    settings, size = product.settings, len(order.parts)
    ways = [
        (a, rules.Removal(p, way))
        for a, p in enumerate(order.parts)
        for way in p.direction or [None]
    ]
    used, out, sold = (
        [model.new_bool_var("") for _ in own] for own in (ways, order.all, order.all)
    )
    place = [model.new_int_var(len(order.ancestors[a]), size - 1, "") for a in order.all]
    start, arcs, terms = len(ways), [], []
    for u, (a, old) in enumerate(ways):
        arcs += [
            (u, u, ~used[u]),
            (start, u, model.new_bool_var("")),
            (u, start, model.new_bool_var("")),
        ]
        for v, (b, new) in enumerate(ways):
            if order.may_follow(a, b):
                arcs.append((u, v, taken := model.new_bool_var("")))
                model.add(place[b] == place[a] + 1).only_enforce_if(taken)
                pairs = (old.part.tool, new.part.tool), (old.direction, new.direction)
                price = settings.change_cost * sum(x != y for x, y in pairs if x and y)
                terms.append(
                    (-price - settings.labour_rate * rules.changeover(product, old, new), taken)
                )
    model.add_circuit(arcs)
    for b, part in enumerate(order.parts):
        own = worth[part.id]
        model.add(out[b] == sum(used[u] for u, (a, _) in enumerate(ways) if a == b))
        model.add_linear_constraint(
            sold[b], int(bool(own.duty)), int(bool(own.duty or own.saleable))
        )
        model.add_implication(sold[b], out[b])
        for a in order.direct[b]:
            model.add_implication(out[b], out[a])
            model.add(place[a] < place[b]).only_enforce_if(out[b])
        terms += [
            ((own.value - part.scrap) * (not part.hazardous), sold[b]),
            (-settings.labour_rate * part.time, out[b]),
        ]
    penalty = round(_CENTS * settings.storage_penalty)
    storage, count = model.new_int_var(0, penalty, ""), model.new_int_var(1, size, "")
    model.add(count == sum(out))
    model.add_division_equality(storage, penalty * (count - sum(sold)), count)
    model.maximize(sum(round(_CENTS * price) * own for price, own in terms) - storage)

    def tasks(solver):
        path = (ways[u] for u in _path(solver, arcs, start))
        return [
            PlanRow(part=way.part.id, direction=way.direction, target=solver.boolean_value(sold[a]))
            for a, way in path
        ]

    return by_cp_sat(model, seconds, seed, tasks)
