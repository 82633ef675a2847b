"""The loop, the store and the outbox. `monitor.daemon.loop.Daemon` ties them together."""
