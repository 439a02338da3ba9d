// The default validator is an outside service.
SwaggerUIBundle({ url: "openapi.json", dom_id: "#explorer", validatorUrl: null, deepLinking: true });
