"""Find changes in a parameter at the false-alarm rate that was asked for."""

from monitor.detect.detectors import Detectors

__all__ = ["Detectors"]
