"""The codes of the dispatcher's reasons can be read back from their words, which is all that a message holds."""

import pytest

from prism_dispatch.reasons import SET_ASIDE, Reason, Why, cause_and_remedy, in_words, why_of
from support import mission_of

MISSION = mission_of("...", [(0, 0), (2, 0)], [])


def words_for(why):
    return in_words([Reason(why, 7, [0, 1], [1, 2], [(0, 0, 2)], Reason(Why.CARRY_PAST_WALLS))], MISSION)


def test_each_code_is_read_back_from_its_words():
    assert [why_of(words_for(why)) for why in Why] == list(Why)
    assert why_of("the time limit of 5 s ran out") is None


@pytest.mark.parametrize("why", sorted(SET_ASIDE, key=str))
def test_the_words_for_a_task_that_is_set_aside_have_a_cause_and_a_remedy(why):
    cause, remedy = cause_and_remedy(words_for(why), 7)
    assert remedy
    assert words_for(why).endswith(f"{cause}: {remedy}")
    assert not cause.startswith("task 7")
