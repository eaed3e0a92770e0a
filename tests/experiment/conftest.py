import pytest


@pytest.fixture
def bench(sgc, tmp_path):
    """Run a config in this process, into `tmp_path / out`, and insist on the exit status."""

    def run(config, *options, out="out", status=0):
        result = sgc("bench", config, "--out", tmp_path / out, "--jobs", 1, *options)
        assert result.exit_code == status, result.output
        return result

    return run
