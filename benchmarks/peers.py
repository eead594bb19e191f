"""Other receivers, each doing nothing but receive: python -m benchmarks.peers NAME UNIVERSES"""

import signal
import socket
import sys


def sacn_package(universes):
    import sacn

    receiver = sacn.sACNreceiver()
    for universe in range(1, universes + 1):
        receiver.register_listener("universe", lambda packet: None, universe=universe)
    receiver.start()
    signal.pause()


def stupid_artnet(universes):
    from stupidArtnet import StupidArtnetServer

    server = StupidArtnetServer()
    for universe in range(1, universes + 1):
        server.register_listener(universe, callback_function=lambda data: None)
    signal.pause()


def relay(port):
    """The least that Python can do between an input and a board."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 5569))
        while True:
            sock.sendto(sock.recv(2048), ("127.0.0.1", port))


if __name__ == "__main__":
    {"sacn": sacn_package, "stupidArtnet": stupid_artnet, "relay": relay}[sys.argv[1]](
        int(sys.argv[2])
    )
