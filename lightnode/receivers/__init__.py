"""The sockets that consoles send to: reading, multicast groups and Art-Net's replies."""
