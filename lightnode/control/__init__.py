"""The one interface through which MQTT and the web page see and steer the node."""
