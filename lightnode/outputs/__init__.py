"""Gets frames onto strips, within each chip's timing: the chip table, pacing and the drivers."""
