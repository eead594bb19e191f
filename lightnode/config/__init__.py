"""Reads config and patch files into a checked `Config`, or says everything that is wrong."""
