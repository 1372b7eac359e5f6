import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fuzzydn import UsageError
from fuzzydn.methods.preset_syntax import parse
from fuzzydn.methods.presets import MOST_BYTES
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.registry import CONFIGS

PLAIN = "# Für Scans\nmethod: inrc\nsteps: 2\na1: 10\na2: 0.001\n"


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mine.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return make_recipe(preset=path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.replace("\n", end).encode(encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
            for end in ("\n", "\r\n", "\r")
        ),
        PLAIN.encode("utf-32"),
        PLAIN.upper(),
        PLAIN.replace(": ", ":\t"),
        PLAIN.replace(": ", ":\u00a0"),
        PLAIN.replace("\n", " \t\n\t\n"),
        PLAIN.replace("0.001", "1e-3"),
        PLAIN.replace("0.001", "'.001'").replace("2\n", '"2"\n'),
        PLAIN.replace("10", "010"),
        PLAIN + "\x1a",
        f"---\n{PLAIN}---\n",
        '{"method": "inrc", "steps": 2.0, "a2": 1E-3}',
        "method: [inrc]\ninrc.steps: 2\nInrc.A2: 0.001\ndescription:",
        "method: inrc\ninrc:\n\tsteps: 2\n\ta2: 0.001\n",
        "method: inrc\npresets:\n  mine:\n    description: Mine.\n    steps: 2\n    a2: 0.001\n",
    ],
)
def test_spellings_read_alike(load, content):
    assert load(content) == make_recipe("inrc", None, {"steps": 2, "a2": 0.001})


@pytest.mark.parametrize("spelling", ["auto", "AUTO", "null", "~"])
def test_auto_is_spelt_in_words_or_as_null(load, spelling):
    assert load(f"method: inrc\nsteps: {spelling}").stages[0].settings.steps is None


@pytest.mark.parametrize("key", ["peak-share", "Peak_Share"])
@pytest.mark.parametrize(("word", "value"), [("on", True), ("Off", False), ("'no'", False)])
def test_switches_and_dashes(load, key, word, value):
    chosen = load(f"method: fidrm\nprotect: {word}\n{key}: 0.1\nvalues: [0, '255']").stages[0]
    assert chosen.settings.protect is value
    assert (chosen.settings.peak_share, chosen.settings.values) == (0.1, (0, 255))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("k: 2\nK: 3", "line 3: 'K' is already set on line 2"),
        ("k: 2\na2: 0,15", "line 3: .*decimals with a point"),
        ("k: 2\na1: 1:30", "line 3: a1 must be a number"),
        ("k: 99", "line 2: .*1 to 8"),
        ("k: 2\nstpes: 1", "line 3: .*Did you mean 'steps'"),
        ("k:", "line 2: 'k' has no value"),
        ("k=2\na1: 3", "line 2: .*key: value"),
        ("k: '2\na1: 3", "line 2: this is not valid YAML"),
        ("inrc:\n  k: 2\n\ta1: 3", "line 4: .*tab"),
        ("k: 2\n---\nk: 3", "line 4: a second document"),
        ("k: [[1]]", "line 2: expected a word or a number"),
        ("k: " + "[" * 20_000, "line 2: this is nested too deeply"),
        ("a: &a [x, x]\nb: [*a, *a]", "line 3: presets take no aliases"),
        ("k: !!python/object/apply:builtins.int [2]", "line 2: presets take no tags"),
        ("k: 2\n\x01", "line 3: this is not plain text"),
    ],
)
def test_faults_name_the_file_and_the_line(load, lines, message):
    with pytest.raises(UsageError, match=rf"mine\.yaml, {message}"):
        load(f"method: inrc\n{lines}\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing yet\n", "is empty"),
        ("steps=1", "line 1: .*key: value"),
        ("k: 1\nmethod: inrk", "line 2: .*Did you mean 'inrc'"),
        (b"#" * (MOST_BYTES + 1), "at most 64 KiB"),
        ((CONFIGS / "inrc.yaml").read_bytes(), r"several presets \(gentle, .*Delete all but"),
    ],
    ids=["empty", "no-mapping", "method", "large", "copy-of-configs"],
)
def test_unusable_files_say_what_to_do(load, content, message):
    with pytest.raises(UsageError, match=message):
        load(content)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        with pytest.raises(UsageError, match=f"{path.name}: cannot read this preset"):
            make_recipe("inrc", path)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.binary(max_size=40) | st.text(" \t\n:-,[]{}&*!?|>#%'\"\\a1", max_size=40).map(str.encode))
@example(b'a: "\\UFFFFFFFF"')
def test_any_bytes_parse_or_name_a_line(content):
    try:
        assert all(entry.line >= 1 for entry in parse(content))
    except UsageError as error:
        assert str(error).startswith("line ")
