// The bundler embeds these files, so that there is nothing else to serve or locate.
declare module "*.wasm" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}
