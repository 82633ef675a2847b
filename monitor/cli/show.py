"""Print a document on a terminal."""

import re

from monitor.document import Document, Heading, Paragraph, Table

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# Wide enough that a file or a pipe gets each row on one line.
_PIPE_WIDTH = 400


def printable(text: str) -> str:
    """Users' text, unable to steer the terminal."""
    return _CONTROL.sub("\ufffd", text)


def show(document: Document) -> None:
    import rich.box
    import rich.table
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    console.print(printable(document.title), style="bold", soft_wrap=True)
    for part in document.parts:
        if isinstance(part, Heading):
            console.print(f"\n{printable(part.text)}", style="bold underline", soft_wrap=True)
        elif isinstance(part, Paragraph):
            console.print(f"\n{printable(part.text)}", soft_wrap=not console.is_terminal)
        elif isinstance(part, Table):
            table = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for name in part.header:
                table.add_column(printable(name), overflow="fold")
            for row in part.rows:
                table.add_row(*map(printable, row))
            console.print(f"\n{printable(part.title)}", style="bold")
            with console.capture() as drawn:
                console.print(table)
            print("\n".join(line.rstrip() for line in drawn.get().splitlines()), flush=True)
