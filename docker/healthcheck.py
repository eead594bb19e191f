"""Exits 0 while the node says that frames can flow. WEB_PORT must match `web.port`."""

import http.client
import os
import sys

connection = http.client.HTTPConnection(
    "127.0.0.1", int(os.environ.get("WEB_PORT") or 8080), timeout=5
)
try:
    connection.request("GET", "/healthz")
    response = connection.getresponse()
except OSError as error:
    sys.exit(f"the node does not answer: {error}")
print(response.read().decode().strip())
sys.exit(response.status != 200)
