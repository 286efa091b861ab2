"""Builds, serialises and indexes records in threads and subprocesses, and prints digests."""

import hashlib
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

RECORDS = 12_000


def build(seed: int) -> list[dict[str, str]]:
    return [
        {"name": f"item-{(n * 7919 + seed) % 10007}", "text": f"{n % 97:x} " * (n % 23)}
        for n in range(RECORDS)
    ]


def digest(records: list[dict[str, str]]) -> str:
    index: dict[str, list[str]] = {}
    for record in json.loads(json.dumps(records)):
        for word in record["text"].split():
            index.setdefault(word, []).append(record["name"].upper())
    return hashlib.sha256(repr(sorted(index.items())).encode()).hexdigest()


def digest_in_subprocess(seed: int) -> str:
    command = [sys.executable, __file__, str(seed)]
    return subprocess.check_output(command, text=True).strip()


def main() -> None:
    if len(sys.argv) > 1:
        print(digest(build(int(sys.argv[1]))))
        return
    with ThreadPoolExecutor(4) as pool:
        children = pool.map(digest_in_subprocess, range(2))
        # One thread builds the records, and another tends to free them.
        threads = pool.map(digest, pool.map(build, range(2, 10)))
        print(*children, *threads, sep="\n")


if __name__ == "__main__":
    main()
