"""The web front: the page, the JSON API, the live preview and metrics."""
