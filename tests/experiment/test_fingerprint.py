import importlib
import sys

import pytest
import sklearn

from sgc_cli.experiment.fingerprint import code_fingerprint, modules_of
from sgc_cli.methods.registry import METHOD_NAMES, estimator_method, get_method

MODEL = '''"""A model."""
from sklearn.naive_bayes import GaussianNB
from .parts import WIDTH

class Model(GaussianNB):
    """Words."""
    width = 2 * WIDTH
'''


def test_a_method_depends_on_what_it_imports_and_on_no_other_method():
    hybrid, svm = (modules_of(get_method(name)) for name in ("proposed-hybrid", "svm-rbf"))
    assert {"sgc_cli.solve.objective", "sgc_cli.graph.neighbours"} <= hybrid
    assert not {"sgc_cli.methods.svm", "sgc_cli.methods.registry"} & hybrid
    assert "sgc_cli.methods.svm" in svm
    assert "sgc_cli.methods.proposed" not in svm


def test_what_else_is_loaded_does_not_count():
    first = {name: code_fingerprint(get_method(name)) for name in METHOD_NAMES}
    assert first == {name: code_fingerprint(get_method(name)) for name in METHOD_NAMES}


def test_a_library_upgrade_counts(monkeypatch):
    before = code_fingerprint(get_method("svm-rbf"))
    monkeypatch.setattr(sklearn, "__version__", "99")
    assert code_fingerprint(get_method("svm-rbf")) != before


@pytest.mark.parametrize(
    ("file", "text", "counts"),
    [
        ("model.py", MODEL.replace("Words", "Others").replace("2 * WIDTH", "2*WIDTH  # x"), False),
        ("unused.py", "WIDTH = 2", False),
        ("model.py", MODEL.replace("2 *", "3 *"), True),
        ("parts.py", "WIDTH = 2", True),
    ],
)
def test_code_counts_and_comments_do_not(tmp_path, monkeypatch, file, text, counts):
    package = tmp_path / "own_models"
    package.mkdir()
    for name, source in {"__init__.py": "", "model.py": MODEL, "parts.py": "WIDTH = 1"}.items():
        (package / name).write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    for name in [name for name in sys.modules if name.startswith("own_models")]:
        del sys.modules[name]
    importlib.invalidate_caches()
    path = "own_models.model.Model"
    method = estimator_method("own", path)
    before = code_fingerprint(method, path)
    (package / file).write_text(text)
    assert (code_fingerprint(method, path) != before) == counts
