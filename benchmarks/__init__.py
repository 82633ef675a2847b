"""Measurements of the product, each beside a peer. `python -m benchmarks --help` lists them."""
