"""`python -m sgc_cli` is the `sgc` command."""

from sgc_cli.cli.main import main

if __name__ == "__main__":
    main(prog_name="sgc")
