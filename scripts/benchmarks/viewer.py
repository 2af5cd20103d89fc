"""Times the viewer's frames at 500 nodes in headless Chromium, against an idle page in the same run.

    scripts/benchmark viewer [--seconds 3] [--nodes 500]

A frame's time is the gap between two animation frames, so it includes the browser's painting, and it cannot
be under the idle page's. The exit status is 1 if a mean is over the target.
"""

import argparse
import math
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean, median, quantiles

from playwright.sync_api import Page, sync_playwright

import rumormill as rm

TARGET = 2.0  # times the idle frame: 30 frames a second on a 60 Hz screen

# Presses the page's own keys, one for each frame, and returns the gaps in milliseconds.
FRAMES = """async ([keys, seconds]) => {
  const press = (key) => dispatchEvent(new KeyboardEvent("keydown", { key }));
  const times = [await new Promise(requestAnimationFrame)];
  while (times.at(-1) - times[0] < 1000 * seconds) {
    if (keys === "play") viewer.player.playing || press(" ");
    else if (keys.length) press(keys[times.length % keys.length]);
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, i) => time - times[i]);
}"""

STEPS = ["ArrowRight"] * 5 + ["ArrowLeft"] * 5
# For each, where the page opens and the keys that are pressed.
ACTIVITIES: dict[str, tuple[str, str | list[str]]] = {
    "playing": ("lens=all", "play"),
    "playing, one rumor": ("lens=rumor", "play"),
    "playing, one node": ("lens=node", "play"),
    "playing, causes": ("lens=cause", "play"),
    "playing, space-time": ("lens=cause&view=time", "play"),
    "a new round each frame": ("lens=all", STEPS),
    "panning": ("lens=all", ["a", "d"]),
    "panning, space-time": ("lens=all&view=time", ["w", "s"]),
}


async def averaging(node: rm.Node) -> None:
    """The hardest case for states: in each round every state changes and every edge is used."""
    node.state = node.random.random()
    for _ in range(30):
        values = [node.state, *(value for _, value in await node.step(node.state))]
        node.state = mean(values)


def gaps(page: Page, keys: str | list[str], seconds: float) -> list[float]:
    return list(page.evaluate(FRAMES, [keys, seconds]))


def measure(page: Page, topology: str, states: bool, file: Path, seconds: float) -> float:
    """Prints a table for one run, and returns its worst ratio."""
    result = rm.run(topology, averaging, model="local") if states else rm.run(topology)
    result.save_html(file)
    page.goto("about:blank")
    idle = median(gaps(page, [], 1))
    start = time.perf_counter()
    page.goto(file.as_uri())
    opened = time.perf_counter() - start
    size = file.stat().st_size / 1e6
    print(f"\n{page.title().partition(' ·')[0]}: {result.edges:,} edges, {size:.1f} MB", end="")
    print(f", opens in {opened:.1f} s; idle {idle:.1f} ms")
    print(f"  {'':<24}{'mean ms':>10}{'95% ms':>10}{'mean / idle':>15}")
    ratios = []
    for name, (address, keys) in ACTIVITIES.items():
        if states and "rumor" in address:
            continue
        page.goto(f"{file.as_uri()}#{address}&round={result.rounds // 2}")
        gaps(page, [], 0.2)
        times = gaps(page, keys, seconds)
        ratios.append(mean(times) / idle)
        print(f"  {name:<24}{mean(times):>10.1f}{quantiles(times, n=20)[-1]:>10.1f}{ratios[-1]:>15.2f}")
    return max(ratios)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=3, help="for each measurement")
    parser.add_argument("--nodes", type=int, default=500)
    options = parser.parse_args()
    executable = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if executable is None:
        sys.exit("This needs Chromium on PATH.")
    n = options.nodes
    topologies = [f"grid:20x{n // 20}", f"geometric:{n},{1.8 / math.sqrt(n):.2f}", f"regular:{n},6"]
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=executable)
        print(f"Chromium {browser.version}, headless, 1920 x 1080")
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        runs = [*((name, False) for name in topologies), (topologies[0], True)]
        worst = max(measure(page, *run, Path(folder, "run.html"), options.seconds) for run in runs)
    met = round(worst, 2) <= TARGET
    print(f"\nWorst ratio {worst:.2f}, against a target of {TARGET}: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
