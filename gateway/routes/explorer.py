"""Swagger UI, from an installed package, because hospitals block CDNs."""

from importlib.metadata import distribution

from flask import Blueprint, Response, current_app, send_from_directory

blueprint = Blueprint("explorer", __name__)


_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"


@blueprint.get("/docs")
def explorer() -> Response:
    response = current_app.send_static_file("explorer.html")
    response.headers["Content-Security-Policy"] = _POLICY  # Swagger UI needs inline styles
    return response


@blueprint.get("/docs/<any('swagger-ui-bundle.js', 'swagger-ui.css', 'favicon-32x32.png'):name>")
def asset(name: str) -> Response:
    return send_from_directory(str(distribution("swagger-ui-py").locate_file("swagger_ui/static")), name)
