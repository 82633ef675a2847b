"""The page's own files."""

from collections.abc import Callable
from functools import cache

from fastapi import APIRouter, HTTPException, Response

from monitor.web import bundle

_FILES: dict[str, tuple[str, Callable[[], str]]] = {
    "index.html": ("text/html", lambda: _text("index.html")),
    "icon.svg": ("image/svg+xml", lambda: _text("icon.svg")),
    "theme.js": ("text/javascript", lambda: _text("js/theme.js")),
    "page.js": ("text/javascript", lambda: bundle.script("page.js")),
    "page.css": ("text/css", lambda: bundle.styles("page.css", "station.css")),
}

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def page() -> Response:
    return await static("index.html")


@router.get("/static/{name}")
async def static(name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    return Response(_content(name), media_type=_FILES[name][0])


@cache
def _content(name: str) -> str:
    return _FILES[name][1]()


def _text(name: str) -> str:
    return (bundle.STATIC / name).read_text("utf-8")
