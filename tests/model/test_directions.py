"""Oblique directions and paths, from their spelling to the cost of turning between them."""

import random
from dataclasses import replace

import pytest

import takeapart
from benchmarks import oracles, recovery_oracle
from benchmarks.generators import random_damaged_product, random_product
from takeapart import Damage, InputError, Part, Product
from takeapart.model.directions import DIRECTIONS, direction_text, opposite, parse_direction


@pytest.mark.parametrize(
    ("text", "spelt"),
    [
        ("3X-4z", "+0.6x-0.8z"),
        ("+1z+1x", "+0.7071x+0.7071z"),
        ("-2y+0.00001z", "-y"),
        ("+X  12.50 mm then -3x+4y", "+x 12.5mm then -0.6x+0.8y"),
    ],
)
def test_a_direction_has_one_spelling(write, text, spelt):
    write("p/parts.csv", f"id,time,direction\na,1,{text}|+z\nb,1,\n")
    write("p/blocking.csv", f"part,direction,by\na,{text},b\n")
    assert takeapart.load("p").exits["a"] == {spelt: ("b",), "+z": ()}


def test_spelling_a_direction_again_keeps_it():
    chance = random.Random(0)
    for _ in range(2000):
        text = direction_text([chance.gauss(0, 1) * chance.choice((1, 1e-4)) for _ in "xyz"])
        assert (parse_direction(text, ""), parse_direction(opposite(text), "")) == (
            text,
            opposite(text),
        )


@pytest.mark.parametrize("text", ["+x-y", "1x+2x", "0x+0y", "+x then +z", "+x 0mm then +z", "2x"])
def test_a_doubtful_direction_is_refused(text):
    with pytest.raises(InputError, match="a vector such as"):
        Part("a", direction=text)
    with pytest.raises(InputError, match="a vector such as"):
        Product([Part("a"), Part("b")], blocking=[("a", text, "b")])


def test_a_turn_costs_its_share_of_a_quarter_turn():
    directions = "+z", "+1x+1z", "+1x+1z 5mm then +y", "-1x-1z"
    parts = [
        Part(n, time=0, direction=d, after=[n - 1] if n else []) for n, d in enumerate(directions)
    ]
    assert takeapart.sequence(Product(parts, settings={"turn_time": 100})).value == 50 + 1 + 200


def test_damage_can_jam_an_oblique_direction():
    parts = [Part("a", time=1, direction="+3x+4y|+z"), Part("b", time=1)]
    product = Product(
        parts, blocking=[("a", "+z", "b")], damage=[Damage("a", "wear", jammed="6x+8y")]
    )
    assert [step.part for step in takeapart.sequence(product, targets="a").plan.steps] == ["b", "a"]


def oblique(product, seed):
    """The product as found, with random directions in place of four of the six axes."""
    chance, product = random.Random(seed), product.as_found()
    new = {d: direction_text([chance.gauss(0, 1) for _ in "xyz"]) for d in DIRECTIONS}
    new |= {"+x": "+x", "-y": "-y", "+z": f"{new['-z']} 3mm then +y"}
    parts = [
        replace(part, direction=[*map(new.get, product.exits[part.id])]) for part in product.parts
    ]
    return Product(
        parts,
        blocking=[(part, new[direction], by) for part, direction, by in product.blocking],
        settings=replace(product.settings, turn_time=7),
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_search_finds_the_optimum_with_oblique_turns(seed):
    product = oblique(random_product(seed, 5), seed)
    assert takeapart.sequence(product).value == pytest.approx(oracles.least_cost(product))
    makespan = pytest.approx(oracles.least_makespan(product), abs=0.02)
    assert takeapart.crew(product, time_limit=2).value == makespan
    priced = oblique(random_damaged_product(seed, 5), seed)
    assert takeapart.recover(priced).value == pytest.approx(recovery_oracle.most_profit(priced))


def test_a_crew_with_trades_turns_obliquely_too():
    parts = [
        Part(1, time=5, direction="+z", workers=2),
        Part(2, time=5, after=1, direction="1x+1z|-z"),
    ]
    result = takeapart.crew(Product(parts, settings={"workers": 2, "turn_time": 3}))
    assert (result.value, result.plan.steps[1].direction) == (11.5, "+0.7071x+0.7071z")
