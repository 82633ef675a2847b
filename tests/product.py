"""Run the product as a user does: in a process of its own."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "monitor"]


def environment(**extra):
    return os.environ | {"PYTHONPATH": str(ROOT)} | extra


def stationwatch(*arguments, stdin=None, cwd=None, expect=0, **variables):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env=environment(**variables),
        timeout=280,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(*names):
    """The path of an outside program. Without it the test is skipped, or in CI fails."""
    for name in names:
        if found := shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"])):
            return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return None
