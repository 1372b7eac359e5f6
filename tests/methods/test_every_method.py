"""What every registered method must do. A new method joins by having a file in `configs`."""

import json
import subprocess
import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

import fuzzydn
from fuzzydn.kernels import threads, tiles
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.presets import named_presets
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import find_method, method_names, module_stem

SAMPLES = Path(__file__).parents[2] / "sample_data"

FLOORS = {
    # The sample that suits each method, and the PSNR measured there, less about 0.3 dB.
    "auto": ("cat.png", 34.6),
    "inrc": ("astronaut.png", 34.2),
    "cfaf": ("astronaut.png", 32.0),
    "cfaf2": ("astronaut.png", 31.9),
    "fastamf": ("astronaut.png", 31.1),
    "fcg": ("coffee.png", 30.8),
    "fidrm": ("camera.png", 36.0),
    "fidrm+": ("cat.png", 32.6),
    "fidrmc": ("astronaut.png", 36.9),
    "fidrmc+": ("cat.png", 33.5),
    "fpga": ("coffee.png", 29.7),
    "frf": ("astronaut.png", 30.2),
    "frf-fpga": ("cat.png", 30.6),
    "frinr": ("camera.png", 30.1),
    "frinr+": ("cat.png", 32.6),
    "frstf": ("coffee.png", 28.0),
    "fs2fcg": ("coffee.png", 32.3),
    "fuzzyshrink": ("coffee.png", 32.0),
    "hfc": ("astronaut.png", 31.1),
    "median": ("astronaut.png", 30.7),
    "safe": ("astronaut.png", 30.9),
    "vmf": ("astronaut.png", 30.1),
}
PARTS = {
    # The other methods whose kernels a method is made of.
    "cfaf2": {"cfaf"},
    "fidrm": {"frinr"},
    "fidrmc": {"frinr"},
    "fidrm+": {"fidrm", "frinr", "fuzzyshrink"},
    "fidrmc+": {"fidrmc", "frinr", "fuzzyshrink"},
    "frinr+": {"frinr", "fuzzyshrink"},
    "frf-fpga": {"frf", "fpga"},
    "fs2fcg": {"fuzzyshrink", "fcg"},
}

every_method = pytest.mark.parametrize("method", method_names())


def sample(kind, name):
    return iio.imread(SAMPLES / kind / name)


def noisy_crop(method, height=48, width=56):
    return sample("noisy", FLOORS[method][0])[70 : 70 + height, 90 : 90 + width].copy()


def run(image, method):
    return apply_recipe(image, make_recipe(method)).image


@every_method
def test_psnr_floor(method):
    name, floor = FLOORS[method]
    result = run(sample("noisy", name), method)
    assert fuzzydn.evaluate(sample("clean", name), result, "psnr")["psnr"] >= floor


@every_method
@pytest.mark.parametrize(
    "value",
    [
        np.uint8(0),
        np.uint8(255),
        np.uint8([9, 120, 255]),
        np.uint16(40001),
        np.float32([0.3, 0, 1]),
    ],
    ids=str,
)
def test_a_constant_picture_stays_constant(method, value):
    picture = np.full((21, 35, *value.shape), value)
    np.testing.assert_allclose(run(picture, method), picture, atol=1e-5, rtol=0)


@every_method
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32, np.float64])
def test_type_shape_alpha_and_input_are_kept(method, dtype):
    crop = np.atleast_3d(noisy_crop(method))
    alpha = np.random.default_rng(0).integers(1, 256, (*crop.shape[:2], 1))
    plain, with_alpha = crop.astype(dtype), np.dstack([crop, alpha]).astype(dtype)
    result, result_with_alpha = run(plain, method), run(with_alpha, method)
    assert (result.dtype, result.shape) == (dtype, crop.shape)
    assert not np.array_equal(result, plain)
    assert np.array_equal(result_with_alpha, np.dstack([result, alpha]))
    assert np.array_equal(plain, crop)
    assert np.array_equal(with_alpha, np.dstack([crop, alpha]))


@every_method
@pytest.mark.parametrize(("dtype", "peak"), [(np.uint16, 65535), (np.uint16, 4095), (float, 1)])
def test_deeper_pictures_agree_with_eight_bits(method, dtype, peak):
    crop = noisy_crop(method, 96, 96)
    deep = crop * (peak / 255)
    deep = (deep if peak == 1 else deep.round()).astype(dtype)
    difference = abs((run(deep, method) * (255 / peak)).clip(0, 255) - run(crop, method))
    # Rounding between passes differs, and tips a few close decisions the other way.
    assert difference.mean() < 0.5
    assert np.mean(difference > 3) < 0.01


@every_method
def test_neither_tiles_nor_threads_change_the_result(method, monkeypatch):
    crop = noisy_crop(method, 101, 139)
    monkeypatch.setattr(tiles, "CORE_PER_MARGIN", 0)
    results = []
    try:
        for side, jobs in ((256, 1), (tiles.GRID, 3)):
            monkeypatch.setattr(tiles, "TILE_HEIGHT", side)
            monkeypatch.setattr(tiles, "TILE_WIDTH", side)
            threads.set_jobs(jobs)
            assert len(tiles.cut(*crop.shape[:2], margin=4)) == (1 if jobs == 1 else 20)
            results.append(run(crop, method))
    finally:
        threads.set_jobs(None)
    assert np.array_equal(*results)


@every_method
def test_every_preset_is_described_and_runs(method):
    crop = noisy_crop(method, 24, 24)
    for name, preset in named_presets(method).items():
        assert preset.description
        denoised = apply_recipe(crop, make_recipe(method, name))
        assert denoised.image.shape == crop.shape
        json.dumps(denoised.parameters, allow_nan=False)


@every_method
def test_its_declaration_is_complete(method):
    declared = find_method(method)
    assert declared.name == method
    assert declared.summary and declared.noise and declared.source
    assert {declared.better_for_grey, declared.better_for_colour} <= {None, *method_names()}
    for name, parameter in declared.parameters.items():
        assert parameter.help
        assert parameter.parse(name, parameter.default) == parameter.default


USED_MODULES = """
import json, multiprocessing, sys
import numba, numpy as np
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import find_method, method_names

def compiled_after(method):
    apply_recipe(np.load(sys.argv[1]), make_recipe(method))
    modules = [module for name, module in sys.modules.items() if name.startswith("fuzzydn.")]
    members = [member for module in modules for member in vars(module).values()]
    kernels = [m for m in members if isinstance(m, numba.core.dispatcher.Dispatcher)]
    return [k.py_func.__module__ for k in kernels if k.signatures]

for method in method_names():
    find_method(method)
numba.njit(lambda: 0)()  # numba sets itself up once, not in each child
with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
    print(json.dumps(dict(zip(method_names(), pool.map(compiled_after, method_names(), 1)))))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks a process for each method")
def test_choosing_a_method_compiles_no_other(tmp_path):
    np.save(tmp_path / "crop.npy", noisy_crop("inrc"))
    command = [sys.executable, "-c", USED_MODULES, tmp_path / "crop.npy"]
    used = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert "fuzzydn.methods.impulse.inrc" in used["inrc"]
    for method, modules in used.items():
        stems = {module.rpartition(".")[2] for module in modules if ".methods." in module}
        compiled = {name for name in method_names() if module_stem(name) in stems}
        assert compiled <= {method, *PARTS.get(method, ())}, method
