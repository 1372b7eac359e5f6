"""What the last release offered is still there. Additions are free."""

import inspect
from pathlib import Path

import fuzzydn
from fuzzydn.methods.registry import find_method
from tests.public_surface import surface

RELEASED = Path(__file__).with_name("public_surface.txt").read_text(encoding="utf-8").splitlines()


def test_nothing_is_removed_renamed_or_moved(cli, tmp_path):
    present = surface(lambda *arguments: cli(*arguments).stdout, tmp_path)
    facts = [line for line in RELEASED if not line.startswith("accepts ")]
    assert len(facts) > 500
    assert [fact for fact in facts if fact not in present] == []


def test_a_range_or_a_choice_may_only_widen():
    accepted = [line.split()[1:] for line in RELEASED if line.startswith("accepts ")]
    assert len(accepted) > 100
    for method, key, value in accepted:
        find_method(method).parameters[key].parse(key, value)


def test_no_new_argument_is_required():
    for name in fuzzydn.__all__:
        if f"python {name}" in RELEASED and inspect.isfunction(function := getattr(fuzzydn, name)):
            for argument in inspect.signature(function).parameters.values():
                if argument.default is argument.empty and argument.kind != argument.VAR_KEYWORD:
                    assert f"python {name}({argument.name})" in RELEASED
