import swagger from "@fastify/swagger";
import swaggerUi from "@fastify/swagger-ui";
import { VERSION } from "../../service/version.js";
import type { App } from "../context.js";
import { DESCRIPTION_SCHEMA, PROBLEM_SCHEMA } from "../schemas.js";

/** The OpenAPI document and its page. Add it before the routes, so that it sees their schemas. */
export async function addReference(app: App): Promise<void> {
  app.addSchema(DESCRIPTION_SCHEMA).addSchema(PROBLEM_SCHEMA);
  await app.register(swagger, {
    openapi: {
      info: {
        title: "wavepool",
        version: VERSION,
        description: "Wavelet image compression, with previews that read only the bytes that they need.",
      },
      components: {
        securitySchemes: {
          key: { type: "http", scheme: "bearer", description: "One of WAVEPOOL_API_KEYS, if the server has any." },
        },
      },
      tags: ["codec", "images", "names", "iiif", "jobs", "operations"].map((name) => ({ name })),
      security: [{ key: [] }, {}],
    },
    refResolver: { buildLocalReference: (schema) => String(schema.$id) },
  });
  await app.register(async (open) => {
    open.addHook("onRoute", (route) => {
      route.config = { ...route.config, audience: "anyone" };
    });
    await open.register(swaggerUi, {
      routePrefix: "/docs",
      theme: { title: "wavepool API" },
      uiConfig: { validatorUrl: null, layout: "BaseLayout" },
    });
    open.get("/openapi.json", { schema: { hide: true } }, async () => app.swagger());
  });
}
