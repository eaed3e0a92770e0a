"""The tables as plain text."""

from sgc_cli.experiment.results import Results
from sgc_cli.report.tables import SCOPES, Table, as_percent, build_tables


def terminal_text(results: Results) -> str:
    """For each data set the held-out error, then the all-sample score beside the paper's."""
    blocks = []
    pairs = zip(build_tables(results, "heldout"), build_tables(results, "all"), strict=True)
    for heldout, everything in pairs:
        notes = dict.fromkeys(heldout.notes + everything.notes)
        blocks += [f"{heldout.title}: {heldout.design}", _block(heldout), _block(everything)]
        blocks += ["\n".join(notes)] if notes else []
    return "\n\n".join(blocks)


def _block(table: Table) -> str:
    beside = table.scope == "all" and any(line.in_paper for line in table.lines)
    columns = range(len(table.heads))

    def cell(ours: str, theirs: str) -> str:
        return f"{ours} {'' if theirs == '-' else f'[{theirs}]':>7}" if beside else ours

    grid = [["Label noise", *(cell(head, "-") for head in table.heads)]]
    for position, line in enumerate(table.lines):
        if table.starts_block(position):
            grid.append([""] * len(grid[0]))
        errors = [cell(line.spell(line.error, c), as_percent(line.paper_error[c])) for c in columns]
        grid.append([line.title, *errors])
        if line.rejects:
            rates = [
                cell(f"({line.spell(line.rejection, c)})", as_percent(line.paper_rejection[c]))
                for c in columns
            ]
            grid.append(["", *rates])

    first = max(len(row[0]) for row in grid)
    width = max(len(text) for row in grid for text in row[1:]) + 2
    heading = f"Error (%) on {SCOPES[table.scope]}"
    if beside:
        heading += f"; [the paper's Table {table.run.paper_table}]"
    rows = [row[0].ljust(first) + "".join(text.rjust(width) for text in row[1:]) for row in grid]
    return "\n".join([heading, *(row.rstrip() for row in rows)])
