"""Follow growing files, rotating files and drop folders."""

from connectors.files.follow.followed import Followed
from connectors.files.follow.tail import Findings, Rules

__all__ = ["Findings", "Followed", "Rules"]
