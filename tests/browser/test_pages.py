"""Both pages in a real browser: on a phone, on a desktop and on paper. Run `make test-browser`."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

LONG = ("--currency", "Singapore dollars", "--unit", "carton of twelve")
CHAINS = {
    "plain": ("--example", "thesis"),
    "tariff": ("--example", "tariff", "--list-price", "1.10", "--tick", "0.01", *LONG),
    "fee": (
        "--example",
        "linear",
        "--list-price",
        "7",
        "--buyer-gain-share",
        "0.5",
        "--unit",
        "<b>",
    ),
}
# A headless window has a least width, so the page goes into a frame of the width to be tried.
FRAME = """<iframe style="width:{width}px;height:800px;border:0" srcdoc="{page}"></iframe>
<script>
onload = () => {{
  const page = frames[0].document, all = name => [...page.querySelectorAll(name)];
  all("details").forEach(part => part.open = true);
  const spills = part => part.scrollWidth > part.clientWidth + 1;
  document.body.textContent = JSON.stringify({{
    spills: spills(page.documentElement),
    cut_tables: all(".scroll").filter(spills).length,
    pictures: all("img").map(picture => picture.naturalWidth),
    heading_ends: page.querySelector("h1").getBoundingClientRect().bottom,
    fetched: frames[0].performance.getEntriesByType("resource").map(entry => entry.name),
  }});
}};
</script>"""


def browse(page, *flags):
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    assert browser, "these tests need Chromium or Chrome on the PATH"
    command = [
        *(browser, "--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars"),
        *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *(f"--user-data-dir={Path('profile').resolve()}", *flags, Path(page).resolve().as_uri()),
    ]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()


def laid_out(page, width):
    framed = FRAME.format(width=width, page=html.escape(Path(page).read_text("utf-8")))
    Path("frame.html").write_text(f'<meta charset="utf-8">{framed}', "utf-8")
    shown = browse("frame.html", "--dump-dom")
    return json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))


@pytest.mark.parametrize("chain", CHAINS)
def test_the_report_fits_a_phone_and_a_desktop(cli, chain):
    assert cli("report", *CHAINS[chain]).status == 0
    phone, desktop = (laid_out("report.html", width) for width in (360, 1280))
    for found in (phone, desktop):
        assert not found["spills"] and not found["fetched"]
        assert len(found["pictures"]) >= 3 and found["heading_ends"] < 300
    assert desktop["cut_tables"] == 0
    assert 0 < min(phone["pictures"]) <= max(phone["pictures"]) < min(desktop["pictures"])


@pytest.mark.parametrize("chain", CHAINS)
def test_the_offer_fits_a_phone_a_desktop_and_one_sheet(cli, chain):
    # The combined discount has the most terms.
    scenario = ("--scenario", "combined-discount") * (chain != "fee")
    assert cli("report", "--for", "buyer", *scenario, *CHAINS[chain]).status == 0
    for width in (360, 1280):
        found = laid_out("offer.html", width)
        assert not found["spills"] and not found["fetched"]
    page = Path("offer.html").read_text("utf-8")
    for paper in ("A4", "letter"):
        Path("sheet.html").write_text(page.replace("@page {", f"@page {{ size: {paper};"), "utf-8")
        browse("sheet.html", f"--print-to-pdf={paper}.pdf")
        assert len(re.findall(rb"/Type /Page\b", Path(f"{paper}.pdf").read_bytes())) == 1
