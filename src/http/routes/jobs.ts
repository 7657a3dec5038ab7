import { WavepoolError } from "../../core/errors.js";
import type { JobQueue, JobStatus } from "../../jobs/job-queue.js";
import { checkEncodeParameters, isKeptAsItIs } from "../../service/encode/encode-upload.js";
import { locationOf } from "../base-url.js";
import type { App, Context } from "../context.js";
import { readEncodeUpload, UPLOAD_FIELDS } from "../encode-upload.js";
import { problemOf } from "../problems.js";
import { withScope } from "../request-scope.js";
import { json, path, query, replies, UPLOAD_BODY } from "../schemas.js";

const JOB = {
  type: "object",
  additionalProperties: true,
  properties: {
    id: { type: "string" },
    state: { type: "string", enum: ["queued", "running", "done", "failed"] },
    progress: { type: "number", description: "0 to 1." },
    imageId: { type: "string", description: "Once done." },
    problem: { $ref: "Problem#" },
  },
};

function describeJob({ failure, image, ...status }: JobStatus): object {
  return { ...status, imageId: image, problem: failure && problemOf(failure) };
}

export function addJobRoutes(app: App, { service, jobs }: Context): void {
  const tags = ["jobs"];
  const queue = (): JobQueue => {
    if (jobs) return jobs;
    throw new WavepoolError(
      "not_configured",
      "Background jobs need Redis: set WAVEPOOL_REDIS_URL and run `wavepool worker`. POST /v1/images works without.",
    );
  };

  app.post(
    "/v1/jobs",
    {
      schema: {
        tags,
        summary: "Compress and store a picture in the background",
        querystring: query(UPLOAD_FIELDS),
        body: UPLOAD_BODY,
        response: replies({ 202: json("Accepted.", JOB) }),
      },
    },
    (request, reply) =>
      withScope(service, reply, async (scope) => {
        await queue().checkRoom();
        const { content, parameters, name } = await readEncodeUpload(reply, scope, service.settings, true);
        checkEncodeParameters(parameters, service.settings, content.length);
        if (content.length === 0) throw new WavepoolError("empty_input", "The input is empty. It should be a picture.");
        // The default is this server's, whatever the worker's may be.
        if (!isKeptAsItIs(content, parameters)) parameters.codec ??= service.settings.defaultCodec;
        const status = await queue().submit(content, { parameters, name });
        reply.code(202).header("location", locationOf(request, service.settings, `/v1/jobs/${status.id}`));
        return describeJob(status);
      }),
  );

  app.get(
    "/v1/jobs/:id",
    {
      schema: {
        tags,
        summary: "How a job stands",
        params: path({ id: { type: "string", description: "The job's id." } }),
        querystring: query({}),
        response: replies({ 200: json("The job.", JOB) }),
      },
    },
    async ({ params }, reply) => {
      reply.header("cache-control", "no-store");
      return describeJob(await queue().status(params.id));
    },
  );
}
