"""All 435 Swiss annual tables from raw files, against the one run for 1881-88. They may take twice as long.

python benchmarks/swiss_series.py DATA [--repeats 5]

DATA holds hmd-CHE/InputDB (see docs/validation.md). Each run is a whole `durrer run --direct`; the best time counts.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_EXAMPLES = Path(__file__).parents[1] / "examples"
_DURRER = Path(sys.executable).with_name("durrer")
_MOST = 2.0


def seconds(example: str, files: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for file in (*files.iterdir(), _EXAMPLES / example / "recipe.toml"):
            shutil.copy(file, folder)
        start = time.perf_counter()
        command = [_DURRER, "run", "recipe.toml", "--direct", "--warehouse", "warehouse"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    files = arguments.data / "hmd-CHE" / "InputDB"
    pairs = [(seconds("switzerland-hmd", files), seconds("switzerland-1881", files)) for _ in range(arguments.repeats)]
    series, one = map(min, zip(*pairs, strict=True))
    print(f"435 tables: {series:.2f} s; 1881-88: {one:.2f} s; ratio {series / one:.2f}, at most {_MOST:g}")
    return int(series > _MOST * one)


if __name__ == "__main__":
    sys.exit(main())
