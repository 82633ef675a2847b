"""MQTT: the client, the embedded broker and the payload formats."""
