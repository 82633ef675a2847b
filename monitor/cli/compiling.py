"""The first run after an install: say that it is compiling, and put a second core to it."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def announcing_compilation() -> Iterator[None]:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                print("Compiling the kernels. This takes up to half a minute, once.", file=sys.stderr)
                if (os.cpu_count() or 1) > 1:
                    _compile_alongside(stack)

        def on_end(self, _: object) -> None:
            pass

    with ExitStack() as stack, event.install_listener("numba:compile", Announcer()):
        yield


def _compile_alongside(stack: ExitStack) -> None:
    """numba compiles one function at a time in a process. Another fills the cache for the last stage."""
    quiet = subprocess.DEVNULL
    # -P, or a folder called `monitor` where the user stands would be imported in place of ours.
    command = [sys.executable, "-P", "-m", __name__]
    search_path = {"PYTHONPATH": os.pathsep.join(sys.path)}
    process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=os.environ | search_path)
    stack.enter_context(process)
    stack.callback(process.kill)


if __name__ == "__main__":
    from monitor.warm_up import warm_up_forecasts

    warm_up_forecasts()
