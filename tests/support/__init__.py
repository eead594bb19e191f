"""What tests and benchmarks share. Packets are built here, never by the code under test."""
