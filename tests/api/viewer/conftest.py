import json
import shutil
from contextlib import ExitStack
from functools import cache
from itertools import count

import pytest

import rumormill as rm
from rumormill.viewer import save_html

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
PAINTED = "() => new Promise(requestAnimationFrame).then(() => new Promise(requestAnimationFrame))"


class Tab:
    """The viewer in a browser. Nodes go by their names."""

    def __init__(self, page, frame):
        self.page, self.frame = page, frame

    def __call__(self, selector):
        return self.frame.locator(selector)

    def ask(self, script, argument=None):
        """Evaluates a script once the page has been painted."""
        self.frame.evaluate(PAINTED)
        return self.frame.evaluate(script, argument)

    def text(self, selector):
        return self(selector).text_content()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def go(self, round):
        self("#scrub").fill(str(round + 1))

    def spots(self):
        script = "viewer.graph.view.centers.map((at, i) => [viewer.network.name(i), [at.x, at.y]])"
        return dict(self.ask(script))

    def on_screen(self, name):
        (x, y), box = self.spots()[str(name)], self("#graph").bounding_box()
        return box["x"] + x, box["y"] + y

    def click_node(self, name):
        self.page.mouse.click(*self.on_screen(name))

    def event(self, name, round):
        """Where a node's state after a round is in the space-time diagram, on the screen."""
        script = """([name, frame]) => {
          const { x, y } = viewer.diagram.view, box = viewer.diagram.element.getBoundingClientRect();
          return [box.x + x(frame), box.y + y(viewer.network.find(name))];
        }"""
        return self.ask(script, [str(name), round + 1])

    def arrows(self, keep="true"):
        """The diagram's arrows, as (kind, sender, receiver, round sent, round of arrival or None)."""
        script = f"""viewer.diagram.drawn.arrows.filter((arrow) => {keep}).map(({{ kind, message: m }}) => [
          kind, viewer.network.name(m.from), viewer.network.name(m.to), m.sent - 1, m.arrives && m.arrives - 1
        ])"""
        return [tuple(arrow) for arrow in self.ask(script)]

    def words(self):
        """The texts that are written in the diagram."""
        return self.ask("viewer.diagram.drawn.labels.map((label) => label.text)")

    def save(self, key):
        """Presses a key that saves a picture, and returns the file's name and bytes."""
        with self.page.expect_download() as saving:
            self.press(key)
        return saving.value.suggested_filename, saving.value.path().read_bytes()

    def find(self, name):
        self("#find").fill(str(name))
        self("#find").press("Enter")

    def row(self, term):
        """The nodes in a row of the side panel."""
        return self(f'[data-row="{term}"] .name').all_text_contents()

    def scene(self):
        """What the network view shows: {kind: a set of names, or of (from, to), or of (from, to, number)}."""
        script = "JSON.stringify([viewer.graph.scene, viewer.network.nodes.map((node) => node.name)])"
        scene, names = json.loads(self.frame.evaluate(script))
        marks = {}
        for name, disc in zip(names, scene["discs"], strict=True):
            marks.setdefault(disc["kind"], set()).add(name)
        for mark in scene["lines"] + scene["arrows"]:
            number = [mark["number"]] if "number" in mark else []
            marks.setdefault(mark["kind"], set()).add((names[mark["from"]], names[mark["to"]], *number))
        return marks

    def pixels(self, layer, color, box=None):
        """How many pixels of a canvas have this color of colors.css, in a box [x, y, width, height]."""
        script = """([layer, color, box]) => {
          const canvas = document.getElementById(`${layer}-layer`);
          const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
          copy.drawImage(canvas, 0, 0);
          const { data } = copy.getImageData(...(box ?? [0, 0, canvas.width, canvas.height]));
          const hex = getComputedStyle(document.body).getPropertyValue(`--${color}`);
          const rgb = [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));
          let found = 0;
          for (let i = 0; i < data.length; i += 4) {
            found += data[i + 3] > 128 && rgb.every((part, j) => Math.abs(data[i + j] - part) < 6);
          }
          return found;
        }"""
        return self.ask(script, [layer, color, box])


OPEN = ExitStack()


@cache
def watched_page():
    """A page, and a list of all that it logs, throws, pops up or requests. One browser serves the folder."""
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("the viewer's tests need Chromium, and there is none on PATH")
    playwright = OPEN.enter_context(pytest.importorskip("playwright.sync_api").sync_playwright())
    browser = playwright.chromium.launch(executable_path=executable, args=["--disable-gpu"])
    OPEN.callback(browser.close)
    page, heard = browser.new_page(offline=True), []
    page.on("console", lambda message: heard.append(message.text))
    page.on("pageerror", lambda error: heard.append(error.stack))
    page.on("dialog", lambda dialog: (heard.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith("blob:") or heard.append(request.url))
    return page, heard


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(item, nextitem):
    """Not for the session: while Playwright is open, this thread has an asyncio loop running."""
    if nextitem is None or nextitem.path.parent != item.path.parent:
        watched_page.cache_clear()
        OPEN.close()


@pytest.fixture
def view(tmp_path):
    """Opens a result, a trace or a file. The test fails if the page logs, throws or requests anything."""
    (page, heard), opened, numbers = watched_page(), [], count()
    heard.clear()

    def open_page(source, address="", size=(1280, 720), motion=False, scheme="light"):
        path = source
        if hasattr(source, "save_html"):
            source.save_html(path := tmp_path / f"{next(numbers)}.html")
        elif isinstance(source, rm.Trace):
            save_html(source, path := tmp_path / f"{next(numbers)}.html")
        opened.append(path.as_uri())
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(reduced_motion="no-preference" if motion else "reduce", color_scheme=scheme)
        page.goto(f"{path.as_uri()}#{address}")
        return Tab(page, page.frames[-1])

    yield open_page
    page.evaluate(PAINTED)
    assert heard == opened
