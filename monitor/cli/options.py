"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

_CONFIG = ("-c", "--config")

StationFile = Annotated[Path, typer.Option(*_CONFIG, metavar="FILE", help="The station file.")]
OptionalStationFile = Annotated[Path | None, typer.Option(*_CONFIG, metavar="FILE", help="The station file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON Lines.")]
ReportFile = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a self-contained report.")
]
