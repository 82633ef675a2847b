"""Formats that are not one plain table. Each is turned into blocks of comma-separated lines."""
