"""Makes docs/images/result.png: the top of the report of examples/plan_optimization.json."""

import os
import shutil

from playwright.sync_api import sync_playwright

from benchmarks.cases import EXAMPLES, example
from benchmarks.service import Service, reachable_folder

PICTURE = EXAMPLES.parent / "docs" / "images" / "result.png"
_WIDTH = 1180


def main() -> None:
    program = os.environ.get("LONGHEDGE_TEST_BROWSER") or shutil.which("chromium")
    with (
        reachable_folder() as folder,
        Service(folder / "home") as service,
        sync_playwright() as playwright,
    ):
        job = service.submit(example("plan_optimization"))
        service.finished(job)
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.set_viewport_size({"width": _WIDTH, "height": 900})
        page.goto(f"{service.url}/v1/jobs/{job}/report")
        page.wait_for_selector("body[data-ready]")
        last = page.locator(".lh-chart").nth(3).bounding_box()
        assert last
        height = last["y"] + last["height"] + 16
        page.screenshot(
            path=PICTURE, full_page=True, clip={"x": 0, "y": 0, "width": _WIDTH, "height": height}
        )
    print(f"Saved {PICTURE}.")


if __name__ == "__main__":
    main()
