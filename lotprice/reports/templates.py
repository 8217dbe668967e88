"""Filling in an HTML page. Every value is escaped unless it is `Markup`."""

from importlib import resources
from typing import Any

import jinja2


def rendered(name: str, content: dict[str, Any]) -> str:
    template = (resources.files("lotprice.reports") / name).read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(content)
