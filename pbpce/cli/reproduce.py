"""``pbpce reproduce``."""

from pathlib import Path
from typing import Annotated

import typer

from pbpce.cli.flags import AsJson
from pbpce.cli.output import emit, print_table, say
from pbpce.cli.progress import progress_bar
from pbpce.cli.report import print_json
from pbpce.cli.saving import check_apart, check_plot
from pbpce.errors import InvalidInputError


def reproduce(
    nodes: Annotated[
        str, typer.Option(metavar="SIZES", help="Which of the paper's graphs to run.")
    ] = "6,14,18,20,25,50,150,300",
    runs: Annotated[int, typer.Option(help="For each size and each form of the loss.")] = 12,
    seed: Annotated[int, typer.Option(help="That of the first run at each size.")] = 0,
    processes: Annotated[
        int | None, typer.Option(min=1, help="Runs at once. Default: one a core.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save a row for each run, as CSV."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the table's plots (PNG, SVG, PDF).")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rerun the paper's experiments, and print its summary table beside ours."""
    sizes = _sizes(nodes)
    check_apart([], output=output, plot=plot)
    if plot:
        check_plot(plot)
    with progress_bar() as show:
        from pbpce.reproduction import experiment, tables  # It loads Qiskit.

        found = experiment.reproduce(
            sizes,
            runs=runs,
            seed=seed,
            processes=processes,
            on_run=lambda done, total: show(done / total, f"{done} of {total} runs"),
        )
    if as_json:
        print_json(found)
    else:
        headings, *lines = tables.summary(found.lines)
        print_table(headings, lines, spare=tables.SPARE)
        for remark in ["", *tables.REMARKS]:
            emit(remark)
    if output:
        output.write_bytes(found.to_csv().encode())
        say(f"saved {output}")
    if plot:
        found.plot(plot)
        say(f"saved {plot}")


def _sizes(text: str) -> list[int]:
    try:
        return [int(size) for size in text.split(",")]
    except ValueError:
        raise InvalidInputError(
            f"--nodes cannot be {text[:60]!r}; list sizes with commas between, such as 6,14"
        ) from None
