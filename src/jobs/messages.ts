// What lies in Redis and in the store for a job. Jobs may wait through an upgrade, so these only ever gain fields.

import type { UploadReport } from "../service/encode/encode-upload.js";
import type { EncodeParameters } from "../service/parameters.js";
import { UPLOADS } from "../store/layout.js";

export const QUEUE_NAME = "wavepool-encode";

export const DONE_KEPT_SECONDS = 86_400;
export const FAILED_KEPT_SECONDS: number = 7 * 86_400;

export interface JobData {
  parameters: EncodeParameters;
  name?: string;
}

export interface JobResult extends UploadReport {
  image: string;
}

export function isJobId(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text);
}

export function uploadKey(jobId: string): string {
  return `${UPLOADS}/${jobId}`;
}

/** Written before the upload is removed, so that a job that runs again can still answer. */
export function resultKey(jobId: string): string {
  return `${uploadKey(jobId)}.json`;
}
