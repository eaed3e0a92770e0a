import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgc_cli.errors import SgcError
from sgc_cli.experiment.config import Config
from sgc_cli.experiment.yaml_file import MAX_BYTES, read_yaml

CLEAN = "title: Café\ndata:\n  source: phoneme\nnoise: [0%, 5%]\nmethods:\n  - svm-rbf\n"


def read(folder, content):
    path = folder / "config.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_yaml(path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("-2.5E+2", -250.0),
        ("10_000", 10_000),
        ("no", "no"),
        ("On", "On"),
        ("none", "none"),
        ("None", None),
        ("True", True),
        ("010", "010"),
        ("1:30", "1:30"),
        ("2024-01-02", "2024-01-02"),
        ("'1'", "1"),
        ("!!str 1", "1"),
    ],
)
def test_plain_values_mean_what_they_look_like(tmp_path, text, value):
    found = read(tmp_path, f"key: {text}").value["key"]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", " \t\n\n"),
        CLEAN.replace("  ", "\N{NO-BREAK SPACE}" * 2),
        f"---\n{CLEAN}...\n",
    ],
)
def test_saved_forms_read_alike(tmp_path, content):
    assert read(tmp_path, content).value == read(tmp_path, CLEAN).value


def test_anchors_and_merges(tmp_path):
    value = read(tmp_path, "a: &base {x: 1, y: 2}\nb: {y: 3, <<: *base}").value
    assert value["b"] == {"x": 1, "y": 3}


LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trials: 1\nseed: 2\ntrials: 3", "line 3: the key 'trials' repeats that of line 1"),
        ("a:\n\tb: 1", "line 2: .*tab"),
        ("a: [1, 2\nb: 3", "line 2"),
        ("a: 1\n---\nb: 2", "single document"),
        ("# nothing", "is empty"),
        ("a: !!python/name:len", "line 1: the tag .* is not allowed"),
        ("a: *nowhere", "undefined alias"),
        ("a: &a [*a]", "aliases nest more than 32"),
        pytest.param("[" * 5000, "nested more than 32", id="deep"),
        pytest.param(LAUGHS, "more than 100,000 values", id="aliases"),
        pytest.param("#" * (MAX_BYTES + 1), "larger than", id="large"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, message):
    with pytest.raises(SgcError, match=message):
        read(tmp_path, text)


@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.sampled_from(":-[]{}&*!?|>'\"\n\t 0%\1"))))
def test_a_mutated_config_gives_a_result_or_our_error(tmp_path, edits):
    text = CLEAN
    for position, character in edits[:4]:
        text = text[:position] + character + text[position + 1 :]
    with contextlib.suppress(SgcError):
        assert read(tmp_path, text).validate(Config).methods
