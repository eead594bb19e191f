"""The whole node without its I/O: datagrams and commands in; frames, status and warnings out."""
