"""Every method on odd shapes, types, strides and settings, with every array access checked."""

import json

import numba
import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from fuzzydn import UsageError
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import find_method, method_names

TYPES_AND_RANGES = [
    ("u1", 0, 255),
    ("u2", 0, 65535),
    (">u2", 0, 4095),
    ("i2", -32768, 32767),
    ("?", 0, 1),
    ("f2", 0, 1),
    ("f4", 0, 1),
    ("f4", -1e30, 1e30),
    ("f8", 1e-12, 2e-12),
]
LAYOUTS = {
    "contiguous": lambda image: image,
    "fortran": np.asfortranarray,
    "reversed": lambda image: image[::-1, ::-1],
    "strided": lambda image: image.repeat(2, axis=1)[:, ::2],
    "read-only": lambda image: np.broadcast_to(image, image.shape),
}
SIDES = st.sampled_from([1, 2, 3, 5, 7, 8, 9, 16, 17, 33])


@st.composite
def pictures(draw):
    channels = draw(st.sampled_from([(), (3,), (1,), (2,), (4,), (5,)]))
    shape = (draw(SIDES | st.just(67)), draw(SIDES), *channels)
    random = np.random.default_rng(draw(st.integers(0, 9)))
    shares = 0.5 + random.normal(0, draw(st.sampled_from([0.08, 0, 1])), shape)
    hit = random.random(shape) < draw(st.sampled_from([0.1, 0, 0.9]))
    shares = np.where(hit, random.integers(0, 2, shape), shares).clip(0, 1)
    dtype, low, high = draw(st.sampled_from(TYPES_AND_RANGES))
    image = (low + shares * (high - low)).astype(dtype)
    if image.dtype.kind == "f" and draw(st.booleans()):
        # Gaps, and a sample far outside the picture's range.
        image.flat[::7], image.flat[3::31] = np.nan, np.inf
        image.flat[-1] = np.finfo(dtype).max
    return LAYOUTS[draw(st.sampled_from(list(LAYOUTS)))](image)


def values_of(parameter):
    if parameter.kind is bool:
        return st.booleans()
    if parameter.choices:
        return st.sampled_from(parameter.choices)
    if parameter.kind is tuple:
        return st.lists(st.integers(parameter.low, parameter.high), min_size=1, max_size=4)
    between = st.integers if parameter.kind is int else st.floats
    return st.sampled_from([parameter.low, parameter.high]) | between(parameter.low, parameter.high)


@st.composite
def recipes(draw, method):
    strategies = {name: values_of(p) for name, p in find_method(method).parameters.items()}
    try:
        return make_recipe(method, None, draw(st.fixed_dictionaries({}, optional=strategies)))
    except UsageError:
        reject()


def test_bounds_checking_is_on():
    assert numba.config.BOUNDSCHECK


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", method_names())
@settings(max_examples=40)
@given(image=pictures(), data=st.data())
def test_any_picture_and_settings_give_a_picture_of_its_kind(method, image, data):
    before = image.copy()
    denoised = apply_recipe(image, data.draw(recipes(method)))
    result, gaps = denoised.image, ~np.isfinite(image)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert np.array_equal(image, before, equal_nan=True)
    assert np.array_equal(result[gaps], image[gaps], equal_nan=True)
    assert np.isfinite(result[~gaps]).all()
    if image.ndim == 3 and image.shape[2] in (2, 4):
        assert np.array_equal(result[..., -1], image[..., -1], equal_nan=True)
    json.dumps(denoised.parameters, allow_nan=False)
