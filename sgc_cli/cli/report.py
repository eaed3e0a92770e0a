"""`sgc report`: one HTML page from result folders."""

from pathlib import Path

import click


@click.command("report")
@click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(True, path_type=Path)
)
@click.option(
    "-o",
    "--out",
    type=click.Path(path_type=Path),
    default="report.html",
    show_default=True,
    metavar="FILE",
    help="The HTML page; in a folder it is called report.html.",
)
@click.option(
    "--latex",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Also write one LaTeX document with all error tables.",
)
@click.option(
    "--plots",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Also write the plots there as PNG files.",
)
def command(folders: tuple[Path, ...], out: Path, latex: Path | None, plots: Path | None) -> None:
    """Write one self-contained HTML page from result folders.

    Each DIR was written by `sgc bench` or `sgc figures`, or holds such folders.
    """
    from sgc_cli.files import atomic_path, protect_inputs, write_text
    from sgc_cli.report.gather import gather
    from sgc_cli.report.latex import document
    from sgc_cli.report.page import build_sections, render_page

    page = out / "report.html" if out.is_dir() or not (out.suffix or out.exists()) else out
    material = gather(folders)
    sections = build_sections(material.runs)
    images: dict[Path, bytes] = {}
    if plots:
        for plot in (plot for section in sections for plot in section.plots):
            path = plots / plot.name
            # Two runs of one config have the same name.
            images[path.with_stem(f"{path.stem}-{len(images)}") if path in images else path] = (
                plot.png
            )
    protect_inputs([page, latex, *images], material.files)

    write_text(page, render_page(material.runs, sections, material.figures))
    if latex:
        write_text(latex, document(material.runs))
    for path, png in images.items():
        with atomic_path(path) as scratch:
            scratch.write_bytes(png)
    click.echo(f"Wrote {', '.join(str(path) for path in (page, latex, plots) if path)}", err=True)
