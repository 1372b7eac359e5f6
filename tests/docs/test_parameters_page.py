import re

from docs.make_parameters import PAGE, page
from fuzzydn.methods.recipe import make_recipe


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python docs/make_parameters.py"


def test_its_preset_example_works(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(re.search(r"```yaml\n(.*?)```", page(), re.DOTALL)[1])
    first, second = (stage.settings for stage in make_recipe(preset=path).stages)
    assert (first.steps, first.k, second.sigma) == (1, 3, 6)
