"""A strip that is not there. It is paced like a real one, and its frames show on the web page."""


class SimSink:
    paces_itself = True  # like a real strip, which takes the next frame the moment it is free
    fault = None

    def __init__(self) -> None:
        self.frames = 0

    def send(self, frame: bytes) -> None:
        self.frames += 1

    def close(self) -> None:
        pass

    def wait_closed(self, timeout_s: float) -> None:
        pass
