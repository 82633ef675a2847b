"""Reliability from outages: MTBF and its drift, continuity of service, risk, and life extension."""

from monitor.reliability.ledger import Ledger

__all__ = ["Ledger"]
