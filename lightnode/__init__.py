"""A networked pixel controller. `__version__` is the only public Python name."""

__version__ = "0.1.0"
