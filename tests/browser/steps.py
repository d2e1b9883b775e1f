"""What a user does on a page, and what they see there."""

from contextlib import contextmanager

from playwright.sync_api import expect

MARKUP = '<img src=x onerror="alert(1)">'
SIDE_COLOURS = [[31, 111, 208], [232, 137, 12]]

_DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
_HOLDS_COLOURS = """([canvas, colours]) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const pixels = new Uint32Array(data.buffer);
    const opaque = (colour) => new Uint32Array(Uint8Array.of(...colour, 255).buffer)[0];
    return colours.every((colour) => pixels.includes(opaque(colour)));
}"""


@contextmanager
def leaving(page):
    """Leaves a service before it ends, or the page would log the outage."""
    yield
    page.goto("about:blank")


def visit(page, service, view=""):
    page.goto(f"{service.url}/#/{view}")


def sign_in(page, secret, *, remember=False):
    key = page.get_by_label("API key", exact=True)
    page.get_by_label("Remember it").set_checked(remember)
    key.fill(secret)
    key.press("Enter")


def more(page, label):
    """Choose that item of a job's More menu."""
    page.get_by_text("More", exact=True).click()
    press(page, label)


def submitted(page, service):
    """The job whose page is open, as the API gives it."""
    return service.http.get(f"/v1/jobs/{shown_job(page)}").json()


def expect_to_fit_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth === 390")


@contextmanager
def held_back(page, pattern):
    """A block in which matching requests wait. It gives a function that waits for the first."""
    routes = []

    def until_asked():
        while not routes:
            page.wait_for_timeout(20)

    page.route(pattern, lambda route: routes.append(route))
    yield until_asked
    for route in routes:
        route.fallback()
    page.unroute(pattern)


def drop(page, name, text):
    page.evaluate(_DROP, [name, text])


def choose(page, content, name="graph.csv"):
    file = {"name": name, "mimeType": "text/csv", "buffer": content}
    page.get_by_label("Drop a graph file").set_input_files(file)


def press(page, name):
    page.get_by_role("button", name=name).click()


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def fact(within, name):
    return within.locator(f'dt:text-is("{name}") + dd').first


def listed(page, name):
    return page.get_by_role("list", name=name, exact=True).get_by_role("listitem")


def expect_status(page, status):
    expect(page.get_by_role("status")).to_have_text(status)


def expect_both_sides(page, style):
    """The partition's canvas shows the colours of both sides."""
    picture = card(page, "Partition").get_by_role("img", name=style)
    canvas = picture.locator("canvas").element_handle()
    page.wait_for_function(_HOLDS_COLOURS, arg=[canvas, SIDE_COLOURS], polling=100)


def downloaded(page, label):
    """The name and the text of the file that this item of the Download menu saves."""
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as saving:
        press(page, label)
    return saving.value.suggested_filename, saving.value.path().read_text()


def shown_job(page):
    """The id of the job whose page is open."""
    page.wait_for_url("**/#/jobs/*")
    return page.url.rpartition("/")[2]
