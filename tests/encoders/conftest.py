"""These tests need the extra `encoders`, and the default models from the hub or its cache."""

import pytest

from sgc_cli.columns.encoders.choice import INSTALL, is_installed


@pytest.fixture(autouse=True)
def with_the_defaults(monkeypatch, tmp_path):
    if not is_installed():
        pytest.skip(INSTALL)
    monkeypatch.delenv("SGC_IMAGE_ENCODER")
    monkeypatch.delenv("SGC_TEXT_ENCODER")
    monkeypatch.chdir(tmp_path)
