"use strict";

const { schema, csrf } = document.getElementById("api").dataset;
SwaggerUIBundle({
  url: schema,
  dom_id: "#api",
  validatorUrl: null,
  docExpansion: "none",
  filter: true,
  defaultModelsExpandDepth: 0,
  requestInterceptor: (request) => ({ ...request, headers: { ...request.headers, "X-CSRFToken": csrf } }),
});
