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

// Swagger UI leaves its introduction outside any landmark, skips a level of heading, and has faint colours.
function mendOutline() {
  const introduction = document.querySelector(".information-container");
  Object.assign(introduction, { role: "region", ariaLabel: "About the API" });
  introduction.querySelector(".version-stamp").style.background = "#1c6b3a";
  Object.assign(document.querySelector(".scheme-container"), { role: "region", ariaLabel: "Signing in" });
  Object.assign(document.querySelector(".filter-container"), { role: "search" });
  introduction.querySelector(".url").style.color = "#0f6b6b";
  for (const heading of document.querySelectorAll("h3.opblock-tag, .models h4")) heading.ariaLevel = "2";
}
