"""The product in 3D, and the pictures of its steps, in a real browser."""

from pathlib import Path

import pytest
from trimesh.creation import box

import takeapart
from takeapart import Part, Product

CANVAS = ".stage canvas"
# Counts the pixels of a canvas in a strong colour, which only the part of a step has.
COUNT_LIT = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += Math.abs(data[i] - data[i + 2]) > 90;
  return count;
}"""


@pytest.fixture(scope="module")
def gearbox(tmp_path_factory):
    product, page = takeapart.load("example:gearbox"), tmp_path_factory.mktemp("3d") / "page.html"
    result = takeapart.sequence(product, iterations=20, threads=1)
    takeapart.save(product, result, page)
    return page, result.plan.steps


@pytest.fixture
def steps(gearbox, tab):
    tab.goto(gearbox[0].as_uri())
    tab.locator(CANVAS).scroll_into_view_if_needed()
    return gearbox[1]


def image(tab):
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return tab.locator(CANVAS).evaluate("canvas => canvas.toDataURL()")


def middle(tab):
    area = tab.locator(CANVAS).bounding_box()
    return area["x"] + area["width"] / 2, area["y"] + area["height"] / 2


def test_the_playback_can_step_play_and_pause(steps, tab):
    assembled, caption = image(tab), tab.locator(".caption")
    assert caption.inner_text() == "0 of 22 parts are out."
    tab.click("[data-do=step]")
    assert f"{steps[0].part} · tool: wrench · towards {steps[0].direction}" in caption.inner_text()
    assert image(tab) != assembled
    tab.click("[data-do=step]")
    assert steps[1].part in caption.inner_text()
    tab.click("[data-do=play]")
    tab.locator(".caption", has_text="Step 3").wait_for()
    tab.click("text=Pause")
    paused = image(tab)
    tab.wait_for_timeout(200)
    assert image(tab) == paused
    tab.fill("[name=time]", "1000")
    assert caption.inner_text() == "22 of 22 parts are out."


def test_each_gesture_changes_the_view_in_its_own_way(steps, tab):
    (x, y), images = middle(tab), [image(tab)]

    def drag(button):
        tab.mouse.down(button=button)
        tab.mouse.move(x + 80, y + 20)
        tab.mouse.up(button=button)

    def pinch():
        touch = tab.context.new_cdp_session(tab)
        for kind, spread in (("touchStart", 20), ("touchMove", 90), ("touchEnd", 0)):
            points = [{"x": x + side * spread, "y": y} for side in (-1, 1) if spread]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def explode():
        tab.fill("[name=explode]", "60")

    turn, pan, wheel = lambda: drag("left"), lambda: drag("right"), lambda: tab.mouse.wheel(0, -200)
    for gesture in (turn, pan, wheel, pinch, explode):
        tab.reload()
        tab.locator(CANVAS).scroll_into_view_if_needed()
        x, y = middle(tab)
        tab.mouse.move(x, y)
        gesture()
        images.append(image(tab))
    assert len(set(images)) == 6


def test_a_click_names_the_part_under_it(steps, tab):
    image(tab)
    tab.mouse.click(*middle(tab))
    assert any(step.part in tab.inner_text(".identified") for step in steps)
    tab.locator(CANVAS).click(position={"x": 5, "y": 300})
    assert tab.locator(".identified").is_hidden()


def test_the_camera_follows_a_step_and_so_enlarges_a_small_part(tab, write):
    write("p/parts.csv", "id,time,direction,after\nscrew,5,+z,\nplate,5,+z,screw\n")
    write("p/meshes/plate.stl", box((1, 1, 0.02)).export(file_type="stl"))
    write("p/meshes/screw.stl", box((0.005, 0.005, 0.03)).export(file_type="stl"))
    product, sizes = takeapart.load("p"), []
    takeapart.save(product, takeapart.sequence(product, iterations=5), "page.html")
    tab.goto(Path("page.html").resolve().as_uri())
    tab.click("[data-do=step]")
    for follows in (False, True):
        tab.set_checked("[name=follow]", follows)
        image(tab)
        sizes.append(tab.locator(CANVAS).evaluate(COUNT_LIT))
    assert sizes[0] < 100 < 1000 < sizes[1]


def test_each_step_has_a_picture_of_its_part_and_the_reassembly_reverses_them(steps, tab):
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    pictures = tab.locator(".step canvas")
    parts = [step.part for step in steps]
    labels = pictures.evaluate_all("all => all.map(canvas => canvas.ariaLabel)")
    assert labels == [f"{part}, in its surroundings" for part in (*parts, *reversed(parts))]
    assert min(pictures.evaluate_all(f"all => all.map({COUNT_LIT})")) > 200


@pytest.mark.parametrize(("positions", "count"), [((None, None), 0), ((0, 0), 0), ((0, 5), 1)])
def test_there_is_no_3d_without_meshes_or_positions(tab, tmp_path, positions, count):
    product = Product([Part(n, time=5, x=x) for n, x in enumerate(positions, 1)])
    takeapart.save(product, takeapart.sequence(product, iterations=5), tmp_path / "page.html")
    tab.goto((tmp_path / "page.html").as_uri())
    assert (tab.locator(CANVAS).count(), tab.locator(".step canvas").count()) == (count, 0)
