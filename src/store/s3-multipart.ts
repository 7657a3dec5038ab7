// Large objects go to a bucket in parts. The parts of an upload that never ends are hidden and cost money,
// so each upload leaves a note in the store until it has ended, by which a later process can abort it.

import { createHash } from "node:crypto";
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  HeadObjectCommand,
  type S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { type Content, readExactly } from "../core/bytes/content.js";
import { range } from "../core/lists.js";
import { mapLimited } from "../core/work/concurrency.js";
import { jsonBytes, parseJson, TEMPORARY } from "./layout.js";
import { claimTemporaryName, isLeftover } from "./leftovers.js";
import { nameOf } from "./s3-errors.js";
import { bodyOf, type S3Call, type Send, stateHash } from "./s3-requests.js";
import type { Store } from "./store.js";

const PART_BYTES = 2 ** 24;
const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 3;
/** A note is not written again while its upload runs, and another machine's may be slow. */
const ABANDONED_AFTER_MS = 86_400_000;

export interface Bucket {
  client: S3Client;
  address(key: string): { Bucket: string; Key: string };
  call<T>(call: S3Call, send: Send<T>): Promise<T | undefined>;
}

export class MultipartWriter {
  constructor(
    private readonly store: Store,
    private readonly bucket: Bucket,
  ) {}

  async write(key: string, content: Content): Promise<void> {
    const { client, address, call } = this.bucket;
    const created = await call({}, (options) => client.send(new CreateMultipartUploadCommand(address(key)), options));
    const uploadId = created?.UploadId ?? "";
    const { name, release } = claimTemporaryName();
    const note = `${TEMPORARY}/${name}`;
    try {
      await this.store.write(note, jsonBytes({ key, uploadId }));
      const upload = { ...address(key), UploadId: uploadId };
      const Parts = await this.sendParts(upload, content);
      const completion = new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } });
      await call({ bytes: content.length }, (options) => client.send(completion, options)).catch(
        async (error: unknown) => {
          // If only the reply was lost, the SDK's next try finds the upload gone.
          const isGone = nameOf((error as Error).cause ?? error) === "NoSuchUpload";
          if (!isGone || !(await this.isJoinedFrom(key, Parts))) throw error;
        },
      );
      await this.store.remove(note).catch(() => {});
    } catch (error) {
      // If this fails too, the note stays for a sweep.
      await this.abort(note, key, uploadId).catch(() => {});
      throw error;
    } finally {
      release();
    }
  }

  async sweep(): Promise<void> {
    let failure: unknown;
    for await (const { key: note, modified } of this.store.list(TEMPORARY)) {
      if (!(await isLeftover(note.slice(TEMPORARY.length + 1), modified, ABANDONED_AFTER_MS))) continue;
      const { key, uploadId } = parseJson(await this.store.read(note)) ?? {};
      if (typeof key === "string" && typeof uploadId === "string")
        await this.abort(note, key, uploadId).catch((error: unknown) => {
          failure ??= error;
        });
    }
    if (failure) throw failure;
  }

  /** An older object of the same size may lie there. A joined object's ETag is the MD5 of its parts' ETags, and their count. */
  private async isJoinedFrom(key: string, parts: readonly CompletedPart[]): Promise<boolean> {
    const { client, address, call } = this.bucket;
    const head = await call({ missing: "NotFound" }, (options) =>
      client.send(new HeadObjectCommand(address(key)), options),
    );
    const bare = (tag: string = ""): string => tag.replaceAll('"', "").toLowerCase();
    const hash = createHash("md5");
    for (const { ETag } of parts) hash.update(bare(ETag), "hex");
    return bare(head?.ETag) === `${hash.digest("hex")}-${parts.length}`;
  }

  private async sendParts(
    upload: { Bucket: string; Key: string; UploadId: string },
    content: Content,
  ): Promise<CompletedPart[]> {
    const { client, call } = this.bucket;
    const partBytes = Math.max(PART_BYTES, Math.ceil(content.length / MAX_PARTS));
    const parts: CompletedPart[] = [];
    await mapLimited(range(0, Math.ceil(content.length / partBytes)), PARTS_AT_ONCE, async (part) => {
      const bytes = await readExactly(
        content,
        part * partBytes,
        Math.min(partBytes, content.length - part * partBytes),
      );
      const command = new UploadPartCommand({ ...upload, PartNumber: part + 1, ...(await bodyOf(bytes)) });
      await stateHash(command.middlewareStack, bytes);
      const reply = await call({ bytes: bytes.length }, (options) => client.send(command, options));
      parts[part] = { PartNumber: part + 1, ETag: reply?.ETag };
    });
    return parts;
  }

  private async abort(note: string, key: string, UploadId: string): Promise<void> {
    const { client, address, call } = this.bucket;
    const command = new AbortMultipartUploadCommand({ ...address(key), UploadId });
    await call({ missing: "NoSuchUpload" }, (options) => client.send(command, options));
    await this.store.remove(note);
  }
}
