"""A blueprint that documents the bodies and problems of its routes in a few words."""

from collections.abc import Callable
from typing import Any

import flask_smorest
from marshmallow import RAISE

from gateway import problems


class Blueprint(flask_smorest.Blueprint):
    def query(self, schema: type) -> Callable:
        return self.arguments(schema, location="query", unknown=RAISE)

    def answers(self, status: int, body: str | None, description: str, **extra: Any) -> Callable:
        """Document the success of a route, whose body is named in `gateway.documents.schemas`."""
        answer: dict[str, Any] = {"description": description, **extra}
        if body:
            answer["content"] = {"application/json": {"schema": {"$ref": f"#/components/schemas/{body}"}}}
        problem = {"schema": {"$ref": "#/components/schemas/Problem"}}
        refused = {"description": "A problem", "content": {problems.MEDIA_TYPE: problem}}
        return self.doc(responses={status: answer, "default": refused})

    def _prepare_arguments_doc(self, doc: dict, doc_info: dict, **kwargs: Any) -> dict:
        # flask-smorest would describe a 422 in its own error format.
        doc_info.get("arguments", {}).pop("responses", None)
        return super()._prepare_arguments_doc(doc, doc_info, **kwargs)
