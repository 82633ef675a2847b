"""What a cycle of maintenance costs under each strategy."""
