"""Measurements of the real node as its own process. Run them as root: python -m benchmarks.cpu"""
