import time


def eventually(condition, seconds=60):
    """The first true value of a function that is asked again and again."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return value


def read_until(stream, words):
    """The next line that holds these words."""
    for line in stream:
        if words in line:
            return line
    raise AssertionError(f"the stream ended before {words!r}")
