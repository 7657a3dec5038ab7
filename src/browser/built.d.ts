// The bundler embeds these files, so that there is nothing else to serve or locate.
declare module "*.wasm" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

// src/build/browser-entry.ts writes these beside the entry.
declare module "built:*-source" {
  const source: string;
  export default source;
}

declare module "built:encoding-codec" {
  export const createInlineCodec: (maxPixels: number) => Promise<import("../coding/codec.js").Codec>;
}
