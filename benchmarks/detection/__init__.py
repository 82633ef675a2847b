"""Do the detectors keep their false-alarm promise, and how soon do they find a change?"""

from pathlib import Path

import numpy as np


def main(data: Path | None) -> None:
    # Imported here so that the tests can use the noises without river and matplotlib being loaded.
    from benchmarks.detection import recorded, simulated

    rng = np.random.default_rng(2026)
    peers = simulated.peers(rng)
    simulated.false_alarms(rng, peers)
    simulated.long_budget(rng)
    simulated.delays(rng, peers)
    simulated.stories(rng)
    if data is None:
        print("\nThe recordings are skipped: give their folder with --data.")
        return
    recorded.pump_rig(data)
    recorded.others(data)
