"""`stationwatch replay`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from connectors.errors import InputError
from monitor.cli.logflags import LogPaths, with_log_flags
from monitor.cli.options import AsJson, OptionalStationFile, ReportFile

if TYPE_CHECKING:
    from monitor.document import Document
    from monitor.replay.compare import Performance
    from monitor.replay.recorded import Watch
    from monitor.replay.run import Replayed
    from monitor.station.logs import LogSettings
    from monitor.web.history import History


@with_log_flags
def command(
    paths: LogPaths,
    config: OptionalStationFile = None,
    outages: Annotated[list[Path] | None, typer.Option(metavar="LOG", help="A log of outages.")] = None,
    work: Annotated[list[Path] | None, typer.Option(metavar="LOG", help="A log of work done.")] = None,
    compare: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A second station file to try on the same logs.")
    ] = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    *,
    log_flags: "LogSettings",
) -> None:
    """Run recorded logs through the pipeline, and say what happened and what to do."""
    from monitor.cli.compiling import announcing_compilation
    from monitor.cli.progress import progress_bar
    from monitor.cli.show import printable, show
    from monitor.replay import compare as comparing
    from monitor.replay.recorded import read_records, replay_logs
    from monitor.station import Station, load_station

    station = load_station(config) if config else Station()
    other = load_station(compare) if compare else None
    if other and Path("-") in paths:
        raise InputError("--compare reads the logs twice, which standard input does not allow. Name a file.")
    histories: list[History] = []

    def new_history(watched: Station) -> "Watch":
        from monitor.web.history import History

        histories[:] = [History(watched)]
        return histories[0].add

    records = read_records(outages or [], work or [], station, log_flags)
    performances: list[Performance] = []
    with announcing_compilation(), progress_bar("Replaying") as progress:
        outcome = replay_logs(
            paths, station, records.records, log_flags, progress, new_history if report else None
        )
        replayed = outcome.replayed
        if other:
            second = replay_logs(paths, other, records.records, log_flags, progress).replayed
            runs = [(str(config or "no station file"), replayed.events), (str(compare), second.events)]
            performances = comparing.compare(runs, records.records)
    for note in records.notes + outcome.notes:
        print(printable(note), file=sys.stderr)
    if as_json:
        _print_json(replayed, outcome.rejected + records.rejected, performances)
    else:
        show(_document(replayed, performances))
    if report:
        from monitor.web.replay_report import write_replay

        write_replay(
            report, _document(replayed, performances), replayed.pipeline, histories[0], replayed.events
        )


def _document(replayed: "Replayed", performances: "list[Performance]") -> "Document":
    from monitor.document import Document
    from monitor.replay.account import account
    from monitor.replay.compare import comparison_table

    told = account(replayed)
    return Document(told.title, [*told.parts, comparison_table(performances)]) if performances else told


def _print_json(replayed: "Replayed", rejected: int, performances: "list[Performance]") -> None:
    from monitor.replay.summary import summarise

    for line in (*replayed.events, summarise(replayed, rejected, performances)):
        print(line.model_dump_json())
