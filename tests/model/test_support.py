"""The column `rests_on` orders a plan, but never makes it impossible or longer for a target."""

import random
from dataclasses import replace

import pytest

import takeapart
from benchmarks import oracles
from benchmarks.generators import random_product
from takeapart import InputError, Part, Product, SequenceStep


def stack(**settings):
    parts = [Part("shelf", time=1), Part("box", time=1, rests_on="shelf")]
    return Product([*parts, Part("cup", time=1, rests_on="box")], settings=settings)


@pytest.mark.parametrize("job", [takeapart.sequence, takeapart.crew, takeapart.line])
def test_a_part_comes_off_before_its_support(job):
    steps = job(stack(cycle=3, workers=2)).plan.steps
    assert [step.part for step in steps] == ["cup", "box", "shelf"]


def test_the_checker_refuses_a_support_that_goes_first():
    from msgspec.structs import replace

    result = takeapart.sequence(stack())
    steps = tuple(map(SequenceStep, ("box", "cup", "shelf")))
    wrong = replace(result, plans=(replace(result.plan, steps=steps),))
    assert '"cup"' in takeapart.check(stack(), wrong)[0]


def test_a_support_that_is_done_draws_no_warning(caplog):
    assert len(takeapart.sequence(stack(done="box")).plan.steps) == 2
    assert caplog.text == ""


@pytest.mark.parametrize("support", ["a", "nothing"])
def test_a_part_must_rest_on_another(support):
    with pytest.raises(InputError, match="which is no other part"):
        Product([Part("a", rests_on=support)])


@pytest.mark.parametrize("seed", range(150))
def test_random_supports_never_add_a_removal(seed):
    chance, product = random.Random(seed), random_product(seed, 7)
    parts = [
        replace(
            part,
            time=1,
            tool=None,
            **dict.fromkeys("xyz"),
            rests_on=chance.choice([other for other in product.by_id if other != part.id]),
        )
        for part in product.parts
    ]
    settings = replace(product.settings, turn_time=0, objective="time")
    supported = Product(parts, blocking=product.blocking, settings=settings)
    assert oracles.least_cost(supported.as_found()) == oracles.least_cost(supported)
