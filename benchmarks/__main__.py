"""Run every benchmark, or the ones named."""

import argparse
import pkgutil
from importlib import import_module
from pathlib import Path

_FOLDER = Path(__file__).parent


def _topics() -> list[str]:
    """The modules and packages here that have a `main`."""
    sources = {
        found.name: _FOLDER / (f"{found.name}/__init__.py" if found.ispkg else f"{found.name}.py")
        for found in pkgutil.iter_modules([str(_FOLDER)])
        if not found.name.startswith("_")
    }
    return [name for name, path in sources.items() if "\ndef main(" in path.read_text(encoding="utf-8")]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(_topics()))
    parser.add_argument("--data", type=Path, help="the folder of public data sets; see docs/performance.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(_topics()):
        parser.error(f"no benchmark {', '.join(sorted(unknown))}")
    for topic in arguments.topics or _topics():
        print(f"\n===== {topic} =====", flush=True)
        import_module(f"benchmarks.{topic}").main(arguments.data)
