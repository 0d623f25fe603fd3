"use strict";

const { schema, csrf } = document.getElementById("api").dataset;
SwaggerUIBundle({
  url: schema,
  dom_id: "#api",
  validatorUrl: null,
  docExpansion: "none",
  filter: true,
  defaultModelsExpandDepth: 0,
  onComplete: () => requestAnimationFrame(mendOutline),
  requestInterceptor: (request) => ({ ...request, headers: { ...request.headers, "X-CSRFToken": csrf } }),
});

// Swagger UI leaves its introduction outside any landmark, and skips a level of heading.
function mendOutline() {
  const introduction = document.querySelector(".information-container");
  Object.assign(introduction, { role: "region", ariaLabel: "About the API" });
  Object.assign(document.querySelector(".scheme-container"), { role: "region", ariaLabel: "Signing in" });
  Object.assign(document.querySelector(".filter-container"), { role: "search" });
  for (const heading of document.querySelectorAll("h3.opblock-tag, .models h4")) heading.ariaLevel = "2";
}
