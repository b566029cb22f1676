"""HTML in which every string is text, unless it came from one of these functions."""

import html
from collections.abc import Iterable
from pathlib import Path

_VOID = ("img", "meta")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Markup(str):
    pass


def tag(name: str, /, *children: str, **attributes: str) -> Markup:
    """`class_` stands for `class`, and `http_equiv` for `http-equiv`."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(value)}"'
        for key, value in attributes.items()
    )
    inner = "".join(
        child if isinstance(child, Markup) else html.escape(child) for child in children
    )
    return Markup(f"<{name}{listed}>" + ("" if name in _VOID else f"{inner}</{name}>"))


def table(headings: Iterable[str], rows: Iterable[Markup]) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    return tag("div", tag("table", head, tag("tbody", *rows)), class_="table")


def row(cells: Iterable[str], **attributes: str) -> Markup:
    return Markup(tag("tr", *(tag("td", cell) for cell in cells), **attributes) + "\n")


def figure(title: str, image: str, note: str = "") -> Markup:
    caption = tag("figcaption", tag("b", title), " ", tag("small", note))
    return tag("figure", caption, tag("img", src=image, alt=title))


def document(title: str, *body: str) -> bytes:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("style", Markup(Path(__file__).with_name("style.css").read_text())),
    )
    page = tag("html", head, tag("body", *body), lang="en")
    return f"<!DOCTYPE html>\n{page}\n".encode(errors="replace")
