"""Swagger UI, from an installed package, because hospitals block CDNs."""

from importlib.metadata import distribution

from flask import Blueprint, Response, current_app, redirect, send_from_directory
from werkzeug import Response as BaseResponse

blueprint = Blueprint("explorer", __name__)


@blueprint.get("/")
def home() -> BaseResponse:
    return redirect("docs")


@blueprint.get("/docs")
def explorer() -> Response:
    return current_app.send_static_file("explorer.html")


@blueprint.get("/docs/<any('swagger-ui-bundle.js', 'swagger-ui.css', 'favicon-32x32.png'):name>")
def asset(name: str) -> Response:
    return send_from_directory(str(distribution("swagger-ui-py").locate_file("swagger_ui/static")), name)
