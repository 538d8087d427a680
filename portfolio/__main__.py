"""The program `portfolio-solve`."""

import gc


def run() -> None:
    gc.set_threshold(200_000)  # before the imports, which make many objects and no garbage
    from . import cli

    cli.run()


if __name__ == "__main__":
    run()
