/** Starts Swagger UI on the service's own schema. */

import { isDark } from "./theme.js";

document.documentElement.classList.toggle("dark-mode", isDark());

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  validatorUrl: null, // The default is another host.
});
