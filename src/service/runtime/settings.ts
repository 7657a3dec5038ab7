import { CODEC_NAMES, DEFAULT_CODEC } from "../../coding/codec-choice.js";
import { invalidOption } from "../../core/errors.js";
import { DEFAULT_MAX_PIXELS, DEFAULT_MAX_STREAMED_PIXELS, MAX_RAW_BYTES } from "../../core/limits.js";
import { quote } from "../../core/options/checks.js";
import { type Field, parseField } from "../../core/options/fields.js";
import { usableCpus, usableMemory } from "../../pool/machine.js";
import { MAX_WORKERS } from "../../pool/start.js";

export interface Setting<Value> {
  variable: string;
  description: string;
  isSwitch?: boolean;
  /** `name` is what the user called it. */
  parse(name: string, text: string): Value;
  fallback(): Value;
}

const MEBIBYTE = 2 ** 20;
const DAY_SECONDS = 86_400;

/** The help states a fixed default by itself. A function's default is in the description. */
function plain<Value>(variable: string, field: Field, given: Value | (() => Value)): Setting<Value> {
  const isFixed = !(given instanceof Function);
  return {
    variable,
    description: isFixed ? `${field.description} Default ${given}.` : field.description,
    isSwitch: field.type === "boolean",
    parse: (name, text) => parseField(name, field, text) as Value,
    fallback: isFixed ? () => given : given,
  };
}

function toggle(variable: string, description: string): Setting<boolean> {
  return plain(variable, { type: "boolean", description }, () => false);
}

type Bounds = readonly [min: number, max: number];
const PIXELS: Bounds = [1, 2 ** 40];
const SECONDS: Bounds = [1, DAY_SECONDS];

function integer(
  variable: string,
  [minimum, maximum]: Bounds,
  fallback: number | (() => number),
  description: string,
): Setting<number> {
  return plain(variable, { type: "integer", minimum, maximum, description }, fallback);
}

function bytes(variable: string, [min, max]: Bounds, fallback: () => number, description: string): Setting<number> {
  const parse = (name: string, text: string): number => {
    const [, amount, prefix = "", unit = ""] = /^(\d+(?:\.\d+)?)\s*([kmgt]?)(i?b?)$/.exec(text.toLowerCase()) ?? [];
    const value = Math.floor(
      Number(amount) * (unit === "b" ? 1000 : 1024) ** (prefix ? "kmgt".indexOf(prefix) + 1 : 0),
    );
    if (value >= min && value <= max) return value;
    throw invalidOption(
      `${name} must be a number of bytes from ${min} to ${max}, such as 536870912 or 512MiB, not ${quote(text)}.`,
    );
  };
  return { variable, description, parse, fallback };
}

/** The message leaves the value out, since it may be a secret. */
function list(variable: string, pattern: RegExp, shape: string, description: string): Setting<string[]> {
  const parse = (name: string, text: string): string[] => {
    const entries = text
      .split(",")
      .map((entry) => entry.trim())
      .filter(Boolean);
    if (entries.length > 0 && entries.every((entry) => pattern.test(entry))) return entries;
    throw invalidOption(`${name} must be ${shape}, with commas between.`);
  };
  return { variable, description, parse, fallback: () => [] };
}

function url(variable: string, protocols: readonly string[], description: string): Setting<string | undefined> {
  const parse = (name: string, text: string): string => {
    if (URL.canParse(text) && protocols.some((protocol) => text.startsWith(`${protocol}://`)))
      return text.replace(/\/+$/, "");
    throw invalidOption(
      `${name} must be a URL that starts with ${protocols.map((protocol) => `${protocol}://`).join(" or ")}.`,
    );
  };
  return { variable, description, parse, fallback: () => undefined };
}

const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"];

/** Each name is also a flag of `serve`, in kebab case. */
export const SETTINGS = {
  host: plain("HOST", { type: "string", description: "The address to listen on." }, "127.0.0.1"),
  port: integer("PORT", [0, 65535], 8080, "The port to listen on."),
  store: plain("WAVEPOOL_STORE", { type: "string", description: "A folder, or s3://bucket/prefix." }, "./data"),
  s3PathStyle: plain<boolean | undefined>(
    "WAVEPOOL_S3_PATH_STYLE",
    { type: "boolean", description: "Name the bucket in the path. Default: whenever AWS_ENDPOINT_URL is set." },
    () => undefined,
  ),
  defaultCodec: plain(
    "WAVEPOOL_DEFAULT_CODEC",
    { type: "string", enum: CODEC_NAMES, description: "The codec of an encode that names none." },
    DEFAULT_CODEC,
  ),
  workers: integer(
    "WAVEPOOL_WORKERS",
    [0, MAX_WORKERS],
    () => Math.min(MAX_WORKERS, usableCpus()),
    "Threads in the pool. Default: the CPUs that this process may use.",
  ),
  maxUploadBytes: bytes(
    "WAVEPOOL_MAX_UPLOAD_BYTES",
    [1, MAX_RAW_BYTES],
    () => 512 * MEBIBYTE,
    "The largest upload that is held in memory. Default 512MiB.",
  ),
  maxSpooledUploadBytes: bytes(
    "WAVEPOOL_MAX_SPOOLED_UPLOAD_BYTES",
    [1, 2 ** 50],
    () => 2 ** 36,
    "The largest upload to /v1/images and /v1/jobs, which goes to a temporary file. Default 64GiB, or WAVEPOOL_MAX_UPLOAD_BYTES if that is set.",
  ),
  maxPixels: integer("WAVEPOOL_MAX_PIXELS", PIXELS, DEFAULT_MAX_PIXELS, "The most pixels that are in memory at once."),
  maxStreamedPixels: integer(
    "WAVEPOOL_MAX_STREAMED_PIXELS",
    PIXELS,
    DEFAULT_MAX_STREAMED_PIXELS,
    "The largest WVP picture that is coded piece by piece, and all pages of a book together.",
  ),
  spool: plain<string | undefined>(
    "WAVEPOOL_SPOOL",
    {
      type: "string",
      description: "A folder for temporary files. Default: tmp in a folder store, or else the system's.",
    },
    () => undefined,
  ),
  maxSpoolBytes: bytes(
    "WAVEPOOL_MAX_SPOOL_BYTES",
    [1, 2 ** 50],
    () => 2 ** 38,
    "All temporary files of the process together. Default 256GiB.",
  ),
  maxOutputPixels: integer(
    "WAVEPOOL_MAX_OUTPUT_PIXELS",
    PIXELS,
    () => 2 ** 40,
    "The largest picture in a reply. Default: as large as a picture may be.",
  ),
  memoryBudget: bytes(
    "WAVEPOOL_MEMORY_BUDGET",
    [MEBIBYTE, 2 ** 50],
    () => Math.floor(usableMemory() / 2),
    "Memory for uploads, work and caches. Default: half of what this process may use.",
  ),
  maxQueue: integer(
    "WAVEPOOL_MAX_QUEUE",
    [0, 100_000],
    64,
    "Requests that may wait, for small and for large work each.",
  ),
  queueTimeout: integer("WAVEPOOL_QUEUE_TIMEOUT", SECONDS, 30, "Seconds that a request may wait for its turn."),
  idleTimeout: integer("WAVEPOOL_IDLE_TIMEOUT", SECONDS, 30, "Seconds that an upload or a reply may stall."),
  transferTimeout: integer(
    "WAVEPOOL_TRANSFER_TIMEOUT",
    SECONDS,
    600,
    "Seconds that an upload or a reply may take in all.",
  ),
  drainTimeout: integer(
    "WAVEPOOL_DRAIN_TIMEOUT",
    SECONDS,
    30,
    "Seconds for which the rest of a refused upload is read, so that its client gets the reply.",
  ),
  taskTimeout: integer("WAVEPOOL_TASK_TIMEOUT", SECONDS, 120, "Seconds after which a worker thread counts as hung."),
  shutdownTimeout: integer(
    "WAVEPOOL_SHUTDOWN_TIMEOUT",
    [0, DAY_SECONDS],
    25,
    "Seconds that running work gets after SIGTERM.",
  ),
  apiKeys: list(
    "WAVEPOOL_API_KEYS",
    /^[\x21-\x7e]+$/,
    "keys of printable ASCII without spaces",
    "Bearer keys, with commas between. Default none.",
  ),
  publicReads: toggle("WAVEPOOL_PUBLIC_READS", "Lets anyone read a picture whose id they know."),
  publicNames: toggle(
    "WAVEPOOL_PUBLIC_NAMES",
    "With public reads, also lets anyone read a picture whose name they know or guess.",
  ),
  allowOpen: toggle("WAVEPOOL_ALLOW_OPEN", "Listen beyond loopback even without keys."),
  allowedHosts: list(
    "WAVEPOOL_ALLOWED_HOSTS",
    /^[\w.-]+$/,
    "host names without ports",
    "Domain names that a server without keys answers to.",
  ),
  corsOrigins: list(
    "WAVEPOOL_CORS_ORIGINS",
    /^(\*|https?:\/\/[^/\s]+)$/,
    "* or origins such as https://example.org",
    "Web origins that may call the API, or *.",
  ),
  publicUrl: url(
    "WAVEPOOL_PUBLIC_URL",
    ["http", "https"],
    "The server's address as clients see it. Default: from each request.",
  ),
  redisUrl: url("WAVEPOOL_REDIS_URL", ["redis", "rediss"], "Redis for background jobs. Default none."),
  maxJobs: integer("WAVEPOOL_MAX_JOBS", [1, 2 ** 31], 1000, "Unfinished background jobs before more are refused."),
  jobLease: integer(
    "WAVEPOOL_JOB_LEASE",
    SECONDS,
    30,
    "Seconds of silence after which another worker takes over a job.",
  ),
  logLevel: plain(
    "LOG_LEVEL",
    { type: "string", enum: LOG_LEVELS, description: "trace, debug, info, warn, error, fatal or silent." },
    "info",
  ),
} as const;

export type Settings = { [Name in keyof typeof SETTINGS]: ReturnType<(typeof SETTINGS)[Name]["fallback"]> };

export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Flags win over variables. An empty variable counts as unset. */
export function readSettings(env: Record<string, string | undefined>, flags: Record<string, unknown> = {}): Settings {
  const entries = Object.entries(SETTINGS).map(([name, setting]: [string, Setting<unknown>]) => {
    if (flags[name] !== undefined) return [name, setting.parse(`--${kebabCase(name)}`, String(flags[name]).trim())];
    const text = env[setting.variable]?.trim();
    return [name, text ? setting.parse(setting.variable, text) : setting.fallback()];
  });
  const settings = Object.fromEntries(entries) as Settings;
  const isGiven = (name: keyof Settings): boolean =>
    flags[name] !== undefined || Boolean(env[SETTINGS[name].variable]?.trim());
  // Whoever has set a limit on uploads has meant all of them.
  const isOneLimit = isGiven("maxUploadBytes") && !isGiven("maxSpooledUploadBytes");
  return isOneLimit ? { ...settings, maxSpooledUploadBytes: settings.maxUploadBytes } : settings;
}

/** Variables that look like settings but are none. Kubernetes makes up some for a service named wavepool. */
export function unknownVariables(env: Record<string, string | undefined>): string[] {
  const known = Object.values(SETTINGS).map(({ variable }) => variable);
  return Object.keys(env).filter(
    (name) => name.startsWith("WAVEPOOL_") && !known.includes(name) && !/_(SERVICE_|PORT)/.test(name),
  );
}
