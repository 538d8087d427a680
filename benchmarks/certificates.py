"""How many results get a certificate: `python -m benchmarks.certificates [--limit S] [--split K] FILE...`."""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path

import portfolio as p


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=10, help="for the search")
    parser.add_argument("--limit", type=float, default=60, help="for the certificate")
    parser.add_argument("--split", type=int)
    options = parser.parse_args()
    print("| Instance | Status | Certified in, s | MB | Verified in, s |\n| --- | --- | --- | --- | --- |")
    for path in options.files:
        with tempfile.TemporaryDirectory() as scratch:
            folder, began, figures = Path(scratch, "certificate"), time.monotonic(), ["no", "", ""]
            limits = {"time_limit": options.time_limit, "certificate_limit": options.limit}
            result = p.solve(path, split=options.split, certificate=folder, **limits)
            if result.certified:
                made = time.monotonic()
                p.verify(path, folder, split=options.split)
                size = sum(file.stat().st_size for file in folder.iterdir()) / 1e6
                figures = [f"{n:.1f}" for n in (made - began - result.seconds, size, time.monotonic() - made)]
            print(f"| {path.name} | {result.status} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
