import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from sgc_cli.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# No result may depend on whether the extra `encoders` is installed. Its own tests undo this.
os.environ.update(SGC_IMAGE_ENCODER="none", SGC_TEXT_ENCODER="none")


@pytest.fixture(autouse=True)
def private_data_folder(tmp_path_factory, monkeypatch):
    """Keep tests away from the data that the developer has fetched."""
    monkeypatch.setenv("SGC_DATA_DIR", str(tmp_path_factory.mktemp("fetched")))


@pytest.fixture
def real_files():
    """Third-party files that the project may not carry."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SGC_REAL_FILES", default))
    if not (folder / "MANIFEST.tsv").is_file():
        pytest.skip("the third-party test files are absent; SGC_REAL_FILES names their folder")
    return folder


@pytest.fixture
def sgc():
    """Run the command in this process. A traceback fails the test."""

    def run(*arguments, stdin=None):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(main, words, input=stdin, catch_exceptions=False)

    return run


@pytest.fixture
def bench(sgc, tmp_path):
    """Run a config in this process, into `tmp_path / out`, and insist on the exit status."""

    def run(config, *options, out="out", status=0):
        result = sgc("bench", config, "--out", tmp_path / out, "--jobs", 1, *options)
        assert result.exit_code == status, result.output
        return result

    return run
