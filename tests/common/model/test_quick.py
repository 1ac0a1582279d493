import copy
import math
import random
from typing import NamedTuple

import pytest

from prism_common.model.kernel import quick, rounded


@quick
class Parcel(NamedTuple):
    name: str
    mass: float = 1.0
    is_fragile: bool = False


def test_a_quick_tuple_takes_values_defaults_and_keywords():
    assert Parcel("a", 2, True) == ("a", 2, True)
    assert Parcel("a", 2) == ("a", 2, False)
    assert Parcel("a") == ("a", 1, False)
    assert Parcel("a", is_fragile=True) == ("a", 1, True)
    # A copy is made as pickle would make it. Pickle itself cannot find a test's class under an old pytest.
    other = copy.deepcopy(Parcel("a")._replace(mass=3))
    assert (type(other), other) == (Parcel, ("a", 3, False))


def test_a_quick_tuple_refuses_what_a_named_tuple_refuses():
    for values in (), ("a", 2, True, 4):
        with pytest.raises(TypeError):
            Parcel(*values)
    with pytest.raises(ValueError, match="colour"):
        Parcel("a")._replace(colour="red")


def test_the_fields_of_a_quick_tuple_are_read_by_name_and_cannot_be_set():
    parcel = Parcel("a", 2)
    for _ in range(100):  # The interpreter reads a slot in another way once it has done so often.
        assert (parcel.name, parcel.mass, parcel.is_fragile) == ("a", 2, False)
        with pytest.raises(AttributeError):
            parcel.mass = 3
    assert parcel._asdict() == {"name": "a", "mass": 2, "is_fragile": False}


@pytest.mark.parametrize("decimals", [0, 3, 4, 9])
def test_rounded_equals_round(decimals):
    rng = random.Random(decimals)
    values = [rng.uniform(-1, 1) * 10 ** rng.randrange(-12, 20) for _ in range(2000)]
    values += [(rng.randrange(-(10**6), 10**6) + 0.5) / 10**decimals for _ in range(2000)]
    for value in (*values, 0.0, -0.0, 1e308, math.inf, math.nan):
        assert repr(rounded(value, decimals)) == repr(round(value, decimals))
