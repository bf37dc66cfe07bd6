import copy
import pickle
from pathlib import Path

import pytest

from takeapart import InputError, Part, Product, Tool


def test_lists_may_be_text_or_python():
    assert Part(9, after="1; 3|4") == Part("9", after=[1, [3, 4]])
    assert Part(9, after="1; 3|4").after == (("1",), ("3", "4"))
    assert Part(9, direction="+X|-x").direction == ("+x", "-x")


def test_a_group_stands_for_all_its_members():
    product = Product(
        [Part("a", group="bolts"), Part("b", group="bolts"), Part("c"), Part("d", after="bolts|c")]
    )
    assert product.needs["d"] == ((("a", "b"), ("c",)),)


def test_a_blocked_part_without_a_direction_may_take_any():
    product = Product([Part("a"), Part("b")], blocking=[("a", "+x", "b")])
    assert product.exits["a"] == {"+x": ("b",)} | dict.fromkeys(["-x", "+y", "-y", "+z", "-z"], ())
    assert product.exits["b"] == {}


def test_a_cycle_that_an_alternative_breaks_is_accepted():
    product = Product([Part("a", after="b|c"), Part("b", after="a"), Part("c")])
    assert list(product.by_id) == ["a", "b", "c"]


def test_a_product_is_frozen_and_can_be_pickled():
    product = Product([Part("a", time=1)], settings={"workers": 3})
    with pytest.raises(AttributeError):
        product.parts = ()
    with pytest.raises(AttributeError):
        product.colour = "red"
    assert product.with_settings(workers=5).settings.workers == 5
    assert pickle.loads(pickle.dumps(product)).settings.workers == 3


def test_equality_and_the_hash_follow_the_tables():
    product = Product([Part("a", tool="key")], changeovers={"key": {"saw": 1}})
    with_mesh = product.with_meshes({"a": Path("a.stl")})
    assert len({product, with_mesh, copy.copy(product), copy.deepcopy(product)}) == 1
    assert product != product.with_settings(workers=5)
    assert product != Product(product.parts, changeovers={"key": {"saw": 2}})


A = Part("a", tool="key")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Part(""), "a part has no id"),
        (lambda: Part("a;b"), 'the id "a;b" holds'),
        (lambda: Part("a", time=-1), 'the time of part "a" is -1, but must be at least 0'),
        (lambda: Part("a", time=float("nan")), "which is not a number"),
        (lambda: Part("a", x=float("inf")), "must be at most"),
        (lambda: Part("a", direction="up"), 'the direction of part "a" is "up"'),
        (lambda: Tool("key", count=0), 'the count of tool "key" is 0'),
        (lambda: Tool("key", size="huge"), 'the size of tool "key" is "huge"'),
        (lambda: Product([]), "there are 0 parts"),
        (lambda: Product(["a"]), '"a" is not a Part'),
        (lambda: Product([A, A]), 'parts[1]: the id "a" is used twice'),
        (lambda: Product([Part("pump"), Part("b", after="pmup")]), 'did you mean "pump"?'),
        (lambda: Product([A, Part("b", group="a")]), 'the group "a" has the name of a part'),
        (lambda: Product([Part("a", after="a")]), '"a" comes after itself'),
        (
            lambda: Product([Part("pump", after="seal"), Part("seal", after="pump")]),
            '"pump" comes after "seal", which comes after "pump"',
        ),
        (lambda: Product([A], tools=[Tool("key"), Tool("key")]), "listed twice"),
        (lambda: Product([A], changeovers={"saw": {"saw": 0}}), "not in changeovers"),
        (lambda: Product([A], changeovers={"key": {"saw": -2}}), "is -2"),
        (lambda: Product([A], clashes=[("a", "z")]), 'clashes[0]: there is no part "z"'),
        (lambda: Product([A], clashes=[("a", "a")]), "paired with itself"),
        (lambda: Product([A], blocking=[("a", "b")]), "not a row of 3 values"),
        (lambda: Product([A, Part("b")], blocking=[("a", "up", "b")]), 'direction is "up"'),
        (lambda: Product([A, Part("b", tool="Key")]), 'which is spelt "key" elsewhere'),
        (lambda: Product([Part("b", tool="key;saw")]), "but a part has one tool"),
        (lambda: Product([A], changeovers={("key", "saw"): 3}), "must be {from: {to: seconds}}"),
        (lambda: Product([A], matrix={"a": {"a": 1}}), "must be rows of numbers"),
        (lambda: Product([A], matrix=[[0, 1]]), "1 parts need 1 rows"),
        (lambda: Product([A], settings={"wokers": 2}), 'did you mean "workers"?'),
        (lambda: Product([A], settings={"workers": 1.5}), "must be a whole number"),
        (lambda: Product([A], settings={"walk_speed": 0}), "walk_speed is 0"),
        (lambda: Product([A], settings={"wait_then_change": "maybe"}), '"yes" or "no"'),
        (lambda: Product([A], settings={"targets": "z"}), '"z" in targets is no part or group'),
        (lambda: Product([A]).with_settings(done=["z"]), '"z" in done is no part or group'),
    ],
)
def test_bad_models_are_refused(build, message):
    with pytest.raises(InputError) as error:
        build()
    assert message in str(error.value)
