"""The flags that say how an outage log is laid out. They are the keys of `[reliability.log]`."""

from typing import TYPE_CHECKING, Annotated

import typer

from connectors.errors import InputError

if TYPE_CHECKING:
    from monitor.station.reliability import OutageLog

OutageColumns = Annotated[
    list[str] | None,
    typer.Option(
        "--outage-column",
        metavar="ROLE=COLUMN",
        help="Name a column of the outage log: equipment, start, end, planned, event, interval, meter or "
        "repair. May be repeated.",
    ),
]
OutageUnit = Annotated[
    str | None,
    typer.Option(
        "--outage-unit", metavar="UNIT", help="The unit of its intervals or meter: min, h, d, 1000h."
    ),
]


def outage_layout(columns: list[str] | None, unit: str | None) -> "OutageLog":
    from monitor.station.load import validate
    from monitor.station.reliability import OutageLog

    given = {} if unit is None else {"unit": unit}
    for pair in columns or ():
        role, equals, column = pair.partition("=")
        if not equals or role == "unit":
            raise InputError(f"--outage-column {pair}: write ROLE=COLUMN, such as equipment=aircraft.")
        given[role.strip()] = column
    return validate(given, OutageLog, "--outage-column")
