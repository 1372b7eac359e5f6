from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import method_names


def test_the_list_names_every_method(cli):
    text = cli("methods").stdout
    assert all(f"\n  {name} " in text for name in method_names())


def test_one_method_in_full(cli):
    text = cli("methods", "INRC").stdout
    assert "Default: auto. Values: auto, 1 to 2." in text
    assert "gentle" in text
    assert "steps=1" in text


def test_json_holds_values_that_can_be_given_back(cli):
    methods = cli("methods", "--json").records
    assert tuple(method["name"] for method in methods) == method_names()
    assert [method["name"] for method in methods if method["default"]] == ["auto"]
    for method in methods:
        name = method["name"]
        defaults = {key: entry["default"] for key, entry in method["parameters"].items()}
        assert make_recipe(name, None, defaults) == make_recipe(name)
        for preset, entry in method["presets"].items():
            assert make_recipe(name, None, entry["parameters"]) == make_recipe(name, preset)


def test_a_misspelt_name(cli):
    run = cli("methods", "medain")
    assert run.status == 2
    assert "Did you mean 'median'" in run.stderr
