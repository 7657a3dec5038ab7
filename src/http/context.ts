import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { FastifyBaseLogger, FastifyInstance, FastifyTypeProvider } from "fastify";
import type { Values } from "../core/options/fields.js";
import type { JobQueue } from "../jobs/job-queue.js";
import type { Service } from "../service/service.js";

/** Types a route's parameters from the schema that checks and documents them. Path parameters are never missing. */
interface FieldTypes extends FastifyTypeProvider {
  validator: this["schema"] extends { properties: infer All }
    ? this["schema"] extends { required: unknown }
      ? Required<Values<All>>
      : Values<All>
    : unknown;
}

export type App = FastifyInstance<Server, IncomingMessage, ServerResponse, FastifyBaseLogger, FieldTypes>;

export interface Context {
  service: Service;
  jobs?: JobQueue;
  isDraining: boolean;
}

/** Who may use a route: anyone, whoever may read the picture in its path, or (the default) whoever has a key. */
export type Audience = "anyone" | "readers";

declare module "fastify" {
  interface FastifyContextConfig {
    /** It does not wait behind other requests. */
    isProbe?: boolean;
    audience?: Audience;
  }

  interface FastifyRequest {
    /** The key that the request has shown. */
    apiKey?: string;
    /** When the signed id in its path runs out, in seconds since 1970. */
    signedUntil?: number;
  }
}
