"""The clinician's web page. It holds no data: its scripts call the API with the reader's key."""

from pathlib import Path

from flask import Blueprint, Response, send_from_directory

blueprint = Blueprint("page", __name__)

_FOLDER = Path(__file__).parent.parent / "static" / "page"
# Browsers refuse a module of another type, and the system's own table is wrong on some hosts.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@blueprint.get("/", defaults={"name": "index.html"})
@blueprint.get("/page/<path:name>")
def asset(name: str) -> Response:
    return send_from_directory(_FOLDER, name, mimetype=_TYPES.get(Path(name).suffix))
