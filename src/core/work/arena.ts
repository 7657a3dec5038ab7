import type { Lease } from "./buffer-pool.js";
import type { Executor } from "./executor.js";

const SHARED_LEASE_BYTES = 2 ** 18;
const ALIGNMENT = 64;

/** Memory that is given back all at once. Small allocations share a lease, which also makes them cheap to send. */
export class Arena {
  private readonly leases: Lease[] = [];
  private spare: Uint8Array = new Uint8Array(0);

  constructor(private readonly executor: Pick<Executor, "lease">) {}

  allocate(length: number): Uint8Array {
    if (length > SHARED_LEASE_BYTES / 2) return this.lease(length);
    if (length > this.spare.length) this.spare = this.lease(SHARED_LEASE_BYTES);
    const bytes = this.spare.subarray(0, length);
    this.spare = this.spare.subarray(Math.ceil(length / ALIGNMENT) * ALIGNMENT);
    return bytes;
  }

  release(): void {
    this.spare = new Uint8Array(0);
    for (const lease of this.leases.splice(0)) lease.release();
  }

  private lease(length: number): Uint8Array {
    const lease = this.executor.lease(length);
    this.leases.push(lease);
    return lease.bytes;
  }
}
