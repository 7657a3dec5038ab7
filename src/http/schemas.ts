// Pieces of route schemas. They check requests, type the handlers and make the OpenAPI page.

import { CODEC_NAMES, codecNamed } from "../coding/codec-choice.js";
import { ORIGINAL_FORMATS } from "../core/codec/original.js";
import { MODES } from "../core/image/modes.js";
import { LOSS_CODES } from "../core/notes.js";
import type { Fields } from "../core/options/fields.js";
import { OUTPUT_TRAITS } from "../pictures/formats.js";
import { PROBLEM_TYPE, STATUSES } from "./problems.js";

type Schema = Record<string, unknown>;

export function query<All extends Fields>(
  properties: All,
): { type: "object"; properties: All; additionalProperties: false } {
  return { type: "object", properties, additionalProperties: false };
}

export function path<All extends Fields>(properties: All): { type: "object"; properties: All; required: string[] } {
  return { type: "object", properties, required: Object.keys(properties) };
}

export const ID_FIELD = {
  type: "string",
  "x-verbatim": true,
  description: "The picture's id, or @ and one of its names. For reading, a signed id will do, and :page may follow.",
} as const;

export const DEFAULT_PAGE_LENGTH = 100;
export const PAGING_FIELDS = {
  limit: {
    type: "integer",
    minimum: 1,
    maximum: 1000,
    description: `Entries on a page. Default ${DEFAULT_PAGE_LENGTH}.`,
  },
  after: { type: "string", "x-verbatim": true, description: "The `next` of the page before." },
} as const;

const BINARY = { type: "string", format: "binary" } as const;
const INTEGER = { type: "integer" } as const;

export const UPLOAD_BODY: Schema = {
  description:
    "The file as the whole body, whatever its Content-Type, or as the one file of a form whose other fields are options.",
  content: {
    "application/octet-stream": { schema: BINARY },
    "multipart/form-data": { schema: { type: "object", properties: { file: BINARY } } },
  },
};

export const DESCRIPTION_SCHEMA = {
  $id: "Description",
  type: "object",
  additionalProperties: true,
  properties: {
    id: { type: "string", description: "The SHA-256 of the stored bytes." },
    name: { type: "string", description: "The name of the uploaded file." },
    created: { type: "string", format: "date-time" },
    codec: { type: "string", enum: CODEC_NAMES },
    pageCount: { type: "integer", description: "How many pages the file has. The other fields describe one of them." },
    title: { type: "string" },
    width: INTEGER,
    height: INTEGER,
    mode: { type: "string", enum: MODES },
    channelRoles: {
      type: "array",
      items: { type: "string" },
      description: "What each channel means, where the mode does not say.",
    },
    quality: INTEGER,
    lossless: { type: "boolean" },
    tiled: { type: "boolean" },
    original: {
      type: "object",
      description: "The uploaded file, where it is kept byte for byte.",
      properties: {
        format: { type: "string" },
        bytes: INTEGER,
        sha256: { type: "string" },
        beyondPages: { type: "array", items: { type: "string" } },
      },
    },
    bytes: INTEGER,
    levels: {
      type: "array",
      items: {
        type: "object",
        properties: {
          level: INTEGER,
          width: INTEGER,
          height: INTEGER,
          prefixBytes: { type: "integer", nullable: true },
        },
      },
    },
    pages: { type: "integer", description: "In the reply to an upload: how many pages or frames it had." },
    page: { type: "integer", description: "In the reply to an upload: which was taken, counted from 0." },
    notes: {
      type: "array",
      items: { type: "string" },
      description: "In the reply to an upload: remarks on it, and what could not be kept.",
    },
    losses: {
      type: "array",
      items: { type: "object", properties: { code: { type: "string", enum: LOSS_CODES }, detail: { type: "string" } } },
      description: "In the reply to an upload: the notes that mean something was not kept.",
    },
  },
} as const;

export const PROBLEM_SCHEMA = {
  $id: "Problem",
  type: "object",
  properties: {
    type: { type: "string" },
    title: { type: "string" },
    status: INTEGER,
    code: { type: "string", enum: Object.keys(STATUSES) },
    detail: { type: "string", description: "The cause, and the way out." },
  },
} as const;

export const DESCRIPTION: Schema = { $ref: "Description#" };

export function json(description: string, schema: Schema): Schema {
  return { description, content: { "application/json": { schema } } };
}

function binary(description: string, mediaTypes: readonly string[]): Schema {
  return { description, content: Object.fromEntries(mediaTypes.map((type) => [type, { schema: BINARY }])) };
}

export const COMPRESSED_REPLY: Schema = binary(
  "The compressed file.",
  CODEC_NAMES.map((name) => codecNamed(name).mediaType),
);
export const ORIGINAL_REPLY: Schema = binary(
  "The original.",
  Object.values(ORIGINAL_FORMATS).map(({ mediaType }) => mediaType),
);
export const PICTURE_REPLY: Schema = binary(
  "The picture. X-Image-Notes says what its format could not keep, and X-Image-Losses has the codes.",
  Object.values(OUTPUT_TRAITS).map(({ mediaType }) => mediaType),
);

export function replies(byStatus: Record<number, Schema>): Record<string, Schema> {
  return {
    ...byStatus,
    default: { description: "A problem.", content: { [PROBLEM_TYPE]: { schema: { $ref: "Problem#" } } } },
  };
}
