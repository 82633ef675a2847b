"""The page's own scripts and styles, joined so that they can live inside one file."""

import re
from pathlib import Path

STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'^import \{[^}]*\} from "([^"]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def styles(*names: str) -> str:
    return "\n".join((STATIC / name).read_text("utf-8") for name in names)


def script(entry: str) -> str:
    """uPlot, then a module after all that it imports. They share one scope, so their names must differ."""
    sources: dict[Path, str] = {}

    def gather(module: Path) -> None:
        if module not in sources:
            source = module.read_text("utf-8")
            for imported in _IMPORT.findall(source):
                gather((module.parent / imported).resolve())
            sources[module] = _EXPORT.sub("", _IMPORT.sub("", source))

    gather(STATIC / entry)
    licence, library = (
        (STATIC / "vendor/uplot" / name).read_text("utf-8") for name in ("LICENSE", "uPlot.iife.min.js")
    )
    return "\n".join([f"/* uPlot: {licence} */", library, *sources.values()])
