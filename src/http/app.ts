import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import cors from "@fastify/cors";
import multipart from "@fastify/multipart";
import Fastify, { type FastifyBaseLogger, type FastifyRequest } from "fastify";
import { WavepoolError } from "../core/errors.js";
import { type Fields, parseFields } from "../core/options/fields.js";
import { MAX_NAME_BYTES } from "../service/archive/names.js";
import type { Settings } from "../service/runtime/settings.js";
import { checkAccess, isListedOrigin } from "./access.js";
import { guardConnections } from "./connections.js";
import type { App, Context } from "./context.js";
import { addIiifRoutes } from "./iiif/routes.js";
import { addMetrics } from "./metrics.js";
import { paceRequests } from "./pacing.js";
import { sendProblem } from "./problems.js";
import { RefusedUploads } from "./refused-uploads.js";
import { EXPOSED_HEADERS } from "./replies.js";
import { addBundleRoute } from "./routes/bundles.js";
import { addCodecRoutes } from "./routes/codec.js";
import { addDataRoute } from "./routes/data.js";
import { addImageRoutes } from "./routes/images.js";
import { addJobRoutes } from "./routes/jobs.js";
import { addNameRoutes } from "./routes/names.js";
import { addOriginalRoutes } from "./routes/originals.js";
import { addPage } from "./routes/page.js";
import { addPageRoutes } from "./routes/pages.js";
import { addProbes } from "./routes/probes.js";
import { addReadingRoutes } from "./routes/reading.js";
import { addReference } from "./routes/reference.js";

/** A name whose every byte is percent-encoded, with room to say that it is too long. */
const LONGEST_PATH_PART = 4 * MAX_NAME_BYTES;

function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers["x-request-id"];
  return typeof given === "string" && /^[\w.-]{1,64}$/.test(given) ? given : randomUUID();
}

/** Leaves out the query and any signature, where secrets could be. */
function loggedRequest({ method, url, ip }: FastifyRequest): object {
  return { method, path: url.replace(/\?.*/s, "").replace(/(~|%7e)[^/]*/gi, "~signed"), ip };
}

function parsePart(fields: Fields): (given: object) => { value: object } | { error: Error } {
  return (given) => {
    try {
      return { value: parseFields(fields, given) };
    } catch (error) {
      return { error: error as Error };
    }
  };
}

/** IIIF asks for CORS on everything, and other reads need it once they are public. Access is checked apart from this. */
function allowedOrigin({ url, headers, method }: FastifyRequest, settings: Settings): boolean | "*" {
  const isRead = ["GET", "HEAD"].includes(String(headers["access-control-request-method"] ?? method));
  const isOfOnePicture = url.startsWith("/v1/images/") && (settings.publicReads || url.includes("~"));
  return url.startsWith("/iiif/") || (isRead && isOfOnePicture) || settings.corsOrigins.includes("*")
    ? "*"
    : isListedOrigin(headers.origin, settings);
}

export async function buildApp(context: Context): Promise<App> {
  const { settings, log } = context.service;
  const refused = new RefusedUploads(settings);
  const app: App = Fastify({
    loggerInstance: log.child({}, { serializers: { req: loggedRequest } }) as FastifyBaseLogger,
    genReqId: requestIdOf,
    return503OnClosing: false,
    // No hook runs for these.
    frameworkErrors(error, request, reply) {
      refused.dropRest(reply);
      sendProblem(error, request, reply);
    },
    routerOptions: { maxParamLength: LONGEST_PATH_PART },
    http: { connectionsCheckingInterval: 1000 },
  }).withTypeProvider();

  // Bodies are streamed by `readUpload`, and replies are plain JSON; their schemas are for the reference.
  app.setValidatorCompiler<{ properties: Fields }>(({ schema, httpPart }) =>
    httpPart === "body" ? () => true : parsePart(schema.properties),
  );
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, _body, done) => done(null));
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler(async () =>
    Promise.reject(
      new WavepoolError("not_found", "There is no such route, or not for this method. /docs lists them all."),
    ),
  );
  app.decorateRequest("apiKey");
  app.decorateRequest("signedUntil");

  guardConnections(app, context, refused);
  paceRequests(app);
  app.addHook("onRequest", async (request, reply) => {
    reply.header("x-request-id", request.id).header("x-content-type-options", "nosniff");
    // An upload's kind is found from its bytes, so even a malformed type must not get it refused.
    const type = request.headers["content-type"];
    if (type !== undefined && !/^multipart\/form-data\s*;.*boundary=/i.test(type))
      request.raw.headers["content-type"] = "application/octet-stream";
  });
  await app.register(cors, {
    delegator: async (request: FastifyRequest) => ({
      origin: allowedOrigin(request, settings),
      methods: ["GET", "HEAD", "POST", "PUT", "DELETE"],
      exposedHeaders: [...EXPOSED_HEADERS],
      strictPreflight: false,
      maxAge: 7200,
    }),
  });
  app.addHook("onRequest", async (request) => checkAccess(request, settings));
  await app.register(multipart);
  await addReference(app);
  addMetrics(app, context);
  for (const add of [
    addCodecRoutes,
    addImageRoutes,
    addReadingRoutes,
    addDataRoute,
    addOriginalRoutes,
    addPageRoutes,
    addBundleRoute,
    addNameRoutes,
    addIiifRoutes,
    addJobRoutes,
    addProbes,
  ])
    add(app, context);
  await addPage(app);
  return app;
}
