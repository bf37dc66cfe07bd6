import random

import pytest

from takeapart import Contact, Damage, Part, Product
from takeapart.model.contacts import ContactGraph
from takeapart.model.valuation import appraise, damaged_measures, importances

# A triangle of a, b and c, with d on c. The contact of a and c is a line.
PRODUCT = Product(
    [Part("a", price=100, premium=True), Part("b", price=50), Part("c", price=10), Part("d")],
    contacts=[
        Contact("a", "b", face="top", area=10),
        Contact("a", "b", face="bore", area=20),
        Contact("a", "c", face="top", area=5, surface=False),
        Contact("c", "b", face="end", area=30),
        Contact("c", "d", face="end", area=40),
    ],
    damage=[Damage("a", "wear", lost="c"), Damage("b", "wear", lost="a")],
)


def test_the_contact_measures_follow_equations_5_to_7():
    assert PRODUCT.contact_graph.intact == {
        "a": (1, 3 / 4, 2, 30, 2),
        "b": (2, 3 / 4, 3, 60, 2),
        "c": (2, 3 / 3, 1, 70, 3),
        "d": (1, 3 / 5, 1, 40, 1),
    }
    # Distances still use the contacts of the other damaged part, as if that part were intact.
    assert damaged_measures(PRODUCT) == {"a": (1, 3 / 6, 2, 30, 1), "b": (1, 3 / 5, 1, 30, 1)}


def test_importance_and_value_follow_equations_8_to_12():
    weights = {"w_degree": 0.7, "w_closeness": 0.3, "w_topology": 0.4, "w_attributes": 0.6}
    product = PRODUCT.with_settings(**weights, w_faces=0.2, w_area=0.5, w_contacts=0.3)
    topology = 0.7 * 2 / 6 + 0.3 * 0.75 / 3.1, 0.7 * 1 / 5 + 0.3 * 0.6 / 2.95
    attributes = 0.2 * 3 / 7 + 0.5 * 60 / 200 + 0.3 * 2 / 8, 0.2 / 5 + 0.5 * 30 / 170 + 0.3 / 7
    intact = 0.4 * topology[0] + 0.6 * attributes[0]
    damaged = 0.4 * topology[1] / (1 - topology[0] + topology[1])
    damaged += 0.6 * attributes[1] / (1 - attributes[0] + attributes[1])
    assert [scores[1] for scores in importances(product)] == pytest.approx([intact, damaged])
    valuations = appraise(product)
    assert valuations["b"][:4] == (pytest.approx(50 * damaged / intact * 0.8), 2, 40, 2)
    assert (valuations["a"].intact_value, valuations["c"].value) == (120, 8)


def test_without_contacts_the_value_is_the_price_and_equals_share_a_rank():
    parts = [Part(n, price=price, premium=True) for n, price in enumerate([5, 9, 5, 1])]
    assert [valuation[:2] for valuation in appraise(Product(parts)).values()] == [
        (5, 2),
        (9, 1),
        (5, 2),
        (1, 4),
    ]


def test_a_pair_listed_both_ways_counts_once():
    graph = ContactGraph("ab", [Contact("a", "b", area=3), Contact("b", "a", area=4)])
    assert graph.intact == {"a": (1, 1, 1, 3, 1), "b": (1, 1, 1, 4, 1)}


@pytest.mark.parametrize("seed", range(20))
def test_measuring_all_parts_at_once_equals_measuring_each_alone(seed):
    rng, parts = random.Random(seed), [str(n) for n in range(12)]
    graph = ContactGraph(parts, [Contact(*rng.sample(parts, 2)) for _ in range(seed)])
    assert graph.intact == {part: graph.measures(part, ()) for part in parts}
