"""Write the bundled scene: `python tools/make_scene.py [OUT]`. Everything in it is computed, from fixed seeds."""

import argparse
from pathlib import Path

from courtyard import courtyard_glb

BUNDLED = Path(__file__).resolve().parents[1] / "assets" / "courtyard.glb"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, default=BUNDLED)
    out = parser.parse_args().out
    out.write_bytes(courtyard_glb())
    print(f"wrote {out} ({out.stat().st_size / 1e6:.2f} MB)")


if __name__ == "__main__":
    main()
