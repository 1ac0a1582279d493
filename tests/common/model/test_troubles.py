"""Each code has its own words, and can be found again from them."""

import pytest

from prism_common.model.troubles import Code, Kind, Trouble, describe, hindrance_code, trouble_of

UNKNOWN = (Code.OTHER_FAULT, Code.OTHER_WAIT, Code.OTHER)


def example(code):
    details = {
        "{robots}": {"robots": (1, 12)},
        "{cell}": {"cell": (3, 40)},
        "{0": {"numbers": (0.3, 1.5)},
        "{text}": {"text": "a {brace}, robot 7\nand a second line"},
    }
    return Trouble(code, **{k: v for mark, fields in details.items() if mark in code.words for k, v in fields.items()})


@pytest.mark.parametrize("as_hindrance", [False, True])
def test_every_code_is_found_again_from_its_words(as_hindrance):
    for trouble in (example(code) for code in Code if code not in UNKNOWN):
        assert trouble_of(describe(trouble, as_hindrance=as_hindrance), as_hindrance=as_hindrance) == trouble
        assert hindrance_code(describe(trouble, ["east", "far west"], as_hindrance=True)) is trouble.code


def test_the_released_words_stay():
    names, passing = ["east", "west"], Trouble(Code.ROBOT_TO_PASS, (1,))
    assert describe(passing, as_hindrance=True) == "waiting for robot 1 to pass"
    assert describe(passing, names, as_hindrance=True) == "waiting for west to pass"
    assert describe(passing, names) == "it waits for west to pass"
    assert describe(Trouble(Code.NO_POSE), as_hindrance=True) == "out of service: no pose has come"
    assert describe(Trouble(Code.CLOSED_CELL, cell=(3, 1)), as_hindrance=True) == "waiting for the closed cell [3, 1]"
    assert (
        describe(Trouble(Code.DEADLOCK, (0, 5)), names)
        == "no moves can get both it and east and robot 5 to their goals"
    )
    assert (describe(None), trouble_of(""), hindrance_code("")) == ("", None, None)


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("out of service: it is on fire", Kind.FAULT),
        ("waiting for the lift", Kind.FOR_ROBOT),
        ("waiting for robot 007 to pass", Kind.FOR_ROBOT),
        ("{0} {nonsense}", Kind.BLOCKED),
        pytest.param("waiting for " * 100_000, Kind.BLOCKED, id="long"),
    ],
)
def test_unknown_words_are_kept_as_they_are(words, kind):
    trouble = trouble_of(words, as_hindrance=True)
    assert (describe(trouble, as_hindrance=True), trouble.code.kind, hindrance_code(words).kind) == (words, kind, kind)
