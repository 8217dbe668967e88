"""Filling in an HTML page. Every value is escaped unless it is `Markup`."""

from typing import Any

import jinja2


def rendered(name: str, content: dict[str, Any]) -> str:
    loader = jinja2.PackageLoader("lotprice", "reports")
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return pages.get_template(name).render(content)
