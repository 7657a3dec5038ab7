import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import pLimit, { type LimitFunction } from "p-limit";
import type { ByteRange } from "../core/bytes/byte-source.js";
import { asContent, bytesInMemory, type Content, copyContent } from "../core/bytes/content.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { nameOf, s3Error } from "./s3-errors.js";
import { MultipartWriter } from "./s3-multipart.js";
import { bodyOf, type S3Call, type Send, stateHash } from "./s3-requests.js";
import type { Store, StoredObject } from "./store.js";

const CONNECT_TIMEOUT_MS = 3000;
const SILENCE_TIMEOUT_MS = 5000;
/** A server may think for a while before it confirms a large object. */
const WRITE_SILENCE_TIMEOUT_MS = 30_000;
const QUICK_WRITE_BYTES = 2 ** 20;
const MAX_BYTES_IN_ONE_PUT = 2 ** 26;
const READ_ATTEMPTS = 3;
const CHECK_TIMEOUT_MS = 3000;
/** A call may take this long, and longer at the slowest speed that is still tolerated. */
const CALL_TIMEOUT_MS = 20_000;
const SLOWEST_BYTES_PER_MS = 1000;
const LARGEST_UNKNOWN_BYTES = 2 ** 29;
const MAX_KEY_BYTES = 1024;
const PAGE_KEYS = 250;
const CALLS_AT_ONCE = 256;
const LONGEST_WAIT_MS = 30_000;

export interface S3Location {
  bucket: string;
  /** Empty, or ending in a slash. */
  prefix: string;
  /** Default: whenever an endpoint is set. */
  pathStyle?: boolean;
}

/** A store in a bucket. Credentials, region and endpoint are the SDK's usual settings, and it does the retries. */
export class S3Store implements Store {
  private readonly client: S3Client;
  private readonly patientClient: S3Client;
  private readonly multipart: MultipartWriter;
  private readonly inTurn: LimitFunction = pLimit(CALLS_AT_ONCE);

  constructor(private readonly location: S3Location) {
    const { env } = process;
    const hasEndpoint = Boolean(env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL);
    // The SDK would count the wait for a socket toward its connection timeout, so calls wait in `inTurn` instead.
    const agent = { maxSockets: Number.POSITIVE_INFINITY };
    const connect = (socketTimeout: number): S3Client =>
      new S3Client({
        forcePathStyle: location.pathStyle ?? hasEndpoint,
        region: env.AWS_REGION || env.AWS_DEFAULT_REGION || (hasEndpoint && !env.AWS_PROFILE ? "us-east-1" : undefined),
        // Many compatible servers refuse the newer checksums. Writes carry an MD5, which all of them take.
        requestChecksumCalculation: "WHEN_REQUIRED",
        responseChecksumValidation: "WHEN_REQUIRED",
        requestHandler: { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout, httpAgent: agent, httpsAgent: agent },
      });
    this.client = connect(SILENCE_TIMEOUT_MS);
    this.patientClient = connect(WRITE_SILENCE_TIMEOUT_MS);
    this.multipart = new MultipartWriter(this, {
      client: this.patientClient,
      address: (key) => this.address(key),
      call: (call, send) => this.call({ isWrite: true, ...call }, send),
    });
  }

  async write(key: string, given: Uint8Array | Content): Promise<void> {
    if (!this.fits(key))
      throw invalidOption(
        `The name is too long for this store: with the store's prefix, its key passes S3's limit of ${MAX_KEY_BYTES} bytes. Use a shorter name.`,
      );
    const content = asContent(given);
    if (content.length > MAX_BYTES_IN_ONE_PUT) return this.multipart.write(key, content);
    const bytes = bytesInMemory(content) ?? (await copyContent(content));
    const command = new PutObjectCommand({ ...this.address(key), ...(await bodyOf(bytes)) });
    await stateHash(command.middlewareStack, bytes);
    const client = bytes.length > QUICK_WRITE_BYTES ? this.patientClient : this.client;
    await this.call({ bytes: bytes.length, isWrite: true }, (options) => client.send(command, options));
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array | undefined> {
    if (!this.fits(key)) return undefined;
    if (range?.length === 0) return (await this.size(key)) === undefined ? undefined : new Uint8Array(0);
    const Range = range && `bytes=${range.offset}-${range.offset + range.length - 1}`;
    return this.call({ bytes: range?.length ?? LARGEST_UNKNOWN_BYTES, missing: "NoSuchKey" }, async (options) => {
      // The SDK's own retries end where the body begins.
      for (let attempt = 1; ; attempt++) {
        let hasReply = false;
        try {
          const reply = await this.client.send(new GetObjectCommand({ ...this.address(key), Range }), options);
          hasReply = true;
          const bytes = (await reply.Body?.transformToByteArray()) ?? new Uint8Array(0);
          if (bytes.length !== (reply.ContentLength ?? bytes.length)) throw new Error("The reply ended early.");
          // A server or proxy that ignores the range sends the whole object.
          return range && !reply.ContentRange ? bytes.slice(range.offset, range.offset + range.length) : bytes;
        } catch (error) {
          if (nameOf(error) === "InvalidRange") return new Uint8Array(0);
          if (!hasReply || attempt === READ_ATTEMPTS || options.abortSignal.aborted) throw error;
        }
      }
    });
  }

  async size(key: string): Promise<number | undefined> {
    if (!this.fits(key)) return undefined;
    return (
      await this.call({ missing: "NotFound" }, (options) =>
        this.client.send(new HeadObjectCommand(this.address(key)), options),
      )
    )?.ContentLength;
  }

  async remove(key: string): Promise<void> {
    await this.call({ missing: "NoSuchKey", isWrite: true }, (options) =>
      this.client.send(new DeleteObjectCommand(this.address(key)), options),
    );
  }

  async *list(folder: string, after?: string): AsyncGenerator<StoredObject> {
    const { bucket, prefix } = this.location;
    let next: { StartAfter?: string; ContinuationToken?: string } | undefined = { StartAfter: after && prefix + after };
    while (next) {
      const command: ListObjectsV2Command = new ListObjectsV2Command({
        Bucket: bucket,
        Prefix: `${prefix}${folder}/`,
        MaxKeys: PAGE_KEYS,
        ...next,
      });
      const page = await this.call({}, (options) => this.client.send(command, options));
      for (const { Key = "", LastModified } of page?.Contents ?? [])
        yield { key: Key.slice(prefix.length), modified: async () => LastModified };
      next = page?.IsTruncated ? { ContinuationToken: page.NextContinuationToken } : undefined;
    }
  }

  /** Listing, unlike a look at the bucket, also works with rights on the prefix alone. It waits behind no other call. */
  async check(): Promise<void> {
    const command = new ListObjectsV2Command({
      Bucket: this.location.bucket,
      Prefix: `${this.location.prefix}wavepool-`,
      MaxKeys: 1,
    });
    await this.client
      .send(command, { abortSignal: AbortSignal.timeout(CHECK_TIMEOUT_MS) })
      .catch((error: unknown) => Promise.reject(s3Error(error, false)));
  }

  /** A PUT that is interrupted leaves nothing, but an upload in parts does. */
  sweep(): Promise<void> {
    return this.multipart.sweep();
  }

  close(): void {
    this.client.destroy();
    this.patientClient.destroy();
  }

  private fits(key: string): boolean {
    return Buffer.byteLength(this.location.prefix + key) <= MAX_KEY_BYTES;
  }

  private address(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.location.bucket, Key: this.location.prefix + key };
  }

  private call<T>(call: S3Call, send: Send<T>): Promise<T | undefined> {
    const askedAt = performance.now();
    return this.inTurn(() => {
      if (performance.now() - askedAt <= LONGEST_WAIT_MS) return this.callNow(call, send);
      throw new WavepoolError(
        "store_unavailable",
        "The S3 store is too slow for the calls that wait. Try again later.",
      );
    });
  }

  private async callNow<T>({ bytes = 0, isWrite = false, missing }: S3Call, send: Send<T>): Promise<T | undefined> {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), CALL_TIMEOUT_MS + bytes / SLOWEST_BYTES_PER_MS);
    try {
      return await send({ abortSignal: deadline.signal });
    } catch (error) {
      if (nameOf(error) === missing) return undefined;
      // A refused upload may still be sending from memory that goes to another request next.
      deadline.abort();
      throw s3Error(error, isWrite);
    } finally {
      clearTimeout(timer);
    }
  }
}
