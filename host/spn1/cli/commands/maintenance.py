"""`spn1 maintenance add` and `list`."""

import time
from typing import Annotated

from typer import Argument, Option, Typer

from spn1.cli import options
from spn1.cli.printing import Json, print_json
from spn1.cli.results import print_result
from spn1.errors import Spn1Error, suggestion
from spn1.journal import maintenance
from spn1.journal.data_folder import journal_folder
from spn1.table.times import parse_time
from spn1_logger.dates import iso_time

app = Typer(
    help="Log a visit to the instrument, and see what is due.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def add(
    tasks: Annotated[list[str], Argument(help=f"Any of: {', '.join(maintenance.TASKS)}.")],
    start: Annotated[
        str | None, Option(metavar="TIME", help="In UTC. Default: so that it ends now.")
    ] = None,
    minutes: Annotated[int, Option(min=1, max=527040, metavar="N", help="How long it took.")] = 15,
    note: Annotated[str, Option(metavar="TEXT", help="One line, of 1000 letters at most.")] = "",
    data: options.Data = None,
    config: options.ConfigFile = None,
) -> None:
    """Log a visit, also while the station runs. Its minutes are flagged."""
    for task in tasks:
        if task not in maintenance.TASKS:
            raise Spn1Error(
                f"There is no task {task[:40]!r}. {suggestion(task, maintenance.TASKS)}"
            )
    if len(note) > 1000 or not note.isprintable():
        raise Spn1Error("--note must be one line of text, of 1000 letters at most.")
    now = int(time.time())
    first = parse_time(start, "--start") if start else now - 60 * minutes
    if first > now + 60:
        raise Spn1Error(f"--start is in the future: it is now {iso_time(now)}. Times are UTC.")
    visit = maintenance.Visit(first, first + 60 * minutes, list(dict.fromkeys(tasks)), note)
    maintenance.add(journal_folder(options.data_folder(config, data)), visit)
    print(f"Logged. Readings from {iso_time(visit.start)} to {iso_time(visit.end)} are flagged.")


@app.command("list")
def list_visits(
    data: options.Data = None, json: Json = False, config: options.ConfigFile = None
) -> None:
    """The visits so far, and what is due."""
    from spn1.analysis.report.contents import maintenance_due

    result = maintenance_due(options.data_folder(config, data), int(time.time()))
    if json:
        print_json(result.document())
    else:
        print_result(result)
