// Written by the build from the kernels' sources, which say what each one does.

import type {} from "../../../../core/kernels/workspace.js";

declare module "../../../../core/kernels/workspace.js" {
  interface Kernels {
    finishBits(coder: Address): Address;
    startBits(coder: Address): void;
    bilevelContextBytes(): Address;
    codeBilevel(coder: Address, tile: Address, contexts: Address, blank: Address): void;
    candidateScratchBytes(tile: Address): Address;
    codeWithCandidates(coder: Address, tile: Address, first: number, channels: number, isIndexed: Flag, scratch: Address): void;
    codeWithMedAndLms(coder: Address, tile: Address, first: number, channels: number, contexts: Address): void;
  }
}
