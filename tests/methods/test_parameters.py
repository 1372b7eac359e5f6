import numpy as np
import pytest

from fuzzydn import UsageError
from fuzzydn.methods.parameters import Parameter, spelt

LEVEL = Parameter(float, None, "", 0, 100)
COUNT = Parameter(int, 2, "", 1, 8)
SWITCH = Parameter(bool, True, "")
WINDOW = Parameter(int, 3, "", choices=(3, 5))
EFFORT = Parameter(str, "fast", "", choices=("fast", "best"))
VALUES = Parameter(tuple, None, "", 0, 255)


@pytest.mark.parametrize(
    ("parameter", "typed", "value"),
    [
        (LEVEL, " 1e-3 ", 0.001),
        (LEVEL, np.float32(2.5), 2.5),
        (LEVEL, 100, 100.0),
        (LEVEL, "Auto", None),
        (COUNT, "3.0", 3),
        (COUNT, np.int64(8), 8),
        (SWITCH, "OFF", False),
        (SWITCH, True, True),
        (WINDOW, "5", 5),
        (EFFORT, "Best", "best"),
        (VALUES, "0, 255", (0, 255)),
        (VALUES, ["0", 255], (0, 255)),
        (VALUES, 7, (7,)),
    ],
)
def test_values_are_read_and_spelt_back(parameter, typed, value):
    parsed = parameter.parse("x", typed)
    assert (parsed, type(parsed)) == (value, type(value))
    assert parameter.parse("x", spelt(parsed)) == value


@pytest.mark.parametrize(
    ("parameter", "typed", "message"),
    [
        (LEVEL, 101, "auto, 0 to 100"),
        (LEVEL, "inf", "out of range"),
        (LEVEL, "nan", "must be a number"),
        (LEVEL, "0,5", "with a point"),
        (LEVEL, True, "must be a number"),
        (COUNT, 2.5, "whole number"),
        (COUNT, "auto", "1 to 8"),
        (SWITCH, "maybe", "on, off"),
        (WINDOW, 4, "3, 5"),
        (EFFORT, "bets", "Did you mean 'best'"),
        (VALUES, "0,256", "0 to 255"),
        (VALUES, "", "a list of"),
    ],
)
def test_wrong_values_get_the_valid_ones(parameter, typed, message):
    with pytest.raises(UsageError, match=message):
        parameter.parse("x", typed)
