"""The MQTT front: topics, Home Assistant discovery and the connection to the broker."""
