"""Condition monitoring for ground stations."""

__all__: list[str] = []
