"""How quickly a large page is written and opened, and how quickly it answers in Chromium."""

import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import takeapart

_MAX_OPENING_SECONDS = 3
_MAX_ANSWER_SECONDS = 0.1  # Up to this, an answer to a click feels immediate.
# Clicks an element, and returns the seconds until the frame that the click asked for is drawn.
_TIME_CLICK = """async (element) => {
  await new Promise((done) => setTimeout(done, 50));
  const began = performance.now();
  element.click();
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - began) / 1000;
}"""
_TIME_PICTURES = """() => {
  const began = performance.now();
  dispatchEvent(new Event("beforeprint"));
  return (performance.now() - began) / 1000;
}"""


def pages(data, seed):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        yield "Chromium is not installed", None
        return
    aircraft = takeapart.load(data / "crew/aircraft/b737-1454")
    result = takeapart.crew(aircraft, time_limit=2, seed=seed)
    with _opened(program, aircraft, result) as (tab, text, is_met):
        yield f"the 737, 1,454 tasks: {text}", is_met
        yield _answer(tab, "zooming the Gantt chart", ".gantt [aria-label='zoom in']")
    with tempfile.TemporaryDirectory() as folder:
        triangles = _write_model(Path(folder))
        model = takeapart.load(folder)
        result = takeapart.sequence(model, time_limit=1, seed=seed)
        with _opened(program, model, result) as (tab, text, is_met):
            yield f"{len(model.parts)} parts, {triangles:,} triangles: {text}", is_met
            yield _answer(tab, "a frame of the whole model", "[data-view=all]")
            tab.check("[name=follow]")
            yield _answer(tab, "moving the camera to the next step", "[data-do=step]", 0.3)
            count = tab.locator(".step canvas").count()
            yield f"  drawing all {count} pictures: {tab.evaluate(_TIME_PICTURES):.1f} s", None


@contextmanager
def _opened(program, product, result):
    """Write and open a page. Yield its tab, a line on the times, and whether it opened in time."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page, began = Path(folder, "page.html"), time.perf_counter()
        takeapart.save(product, result, page)
        text = f"{page.stat().st_size / 1e6:.1f} MB written in {time.perf_counter() - began:.1f} s"
        tab = playwright.chromium.launch(executable_path=program).new_page()
        began = time.perf_counter()
        tab.goto(page.as_uri())
        tab.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        seconds = time.perf_counter() - began
        yield tab, f"{text}, opened in {seconds:.1f} s", seconds < _MAX_OPENING_SECONDS


def _answer(tab, action, selector, limit=_MAX_ANSWER_SECONDS):
    button = tab.locator(selector).first
    button.scroll_into_view_if_needed()
    seconds = median(button.evaluate(_TIME_CLICK) for _ in range(7))
    return f"  {action}: {1000 * seconds:.0f} ms, target {1000 * limit:.0f} ms", seconds < limit


def _write_model(folder):
    """Write a made-up product of 7 by 7 by 4 balls, and return the number of its triangles."""
    import trimesh

    (folder / "meshes").mkdir()
    ball, rows = trimesh.creation.icosphere(3, 0.045), ["id,time,direction,after"]
    for number in range(196):
        position = 0.1 * (number % 7), 0.1 * (number // 7 % 7), -0.1 * (number // 49)
        ball.copy().apply_translation(position).export(folder / "meshes" / f"p{number}.stl")
        rows.append(f"p{number},10,+z,{f'p{number - 49}' if number >= 49 else ''}")
    (folder / "parts.csv").write_text("\n".join(rows))
    return 196 * len(ball.faces)
