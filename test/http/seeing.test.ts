import sharp from "sharp";
import { expect, it } from "vitest";
import { longField, writeDirectory, writeHeader } from "../../src/pictures/tiff/write-directory.js";
import { testCodec } from "../support/codecs.js";
import { expectClose, scene } from "../support/pictures.js";
import { bytesOf, expectProblem, pixelsOf, rawQuery, testServer, toSharp } from "../support/server.js";

const [server, codec] = [await testServer(), await testCodec()];
const bytesIn = (samples) => new Uint8Array(samples.buffer);
const firstChannel = ({ data, channels }) => data.filter((_, at) => at % channels === 0);
const storeImage = async (image, options) => (await server.store(await codec.encode(image, options))).id;

it("maps a window of samples to the display range, on every route", async () => {
  const data = bytesIn(Uint16Array.of(0, 1000, 2000, 3000, 4095));
  const id = await storeImage({ width: 5, height: 1, mode: "gray16", data });
  const paths = [
    `/v1/images/${id}/levels/0?format=png&`,
    `/v1/images/${id}/thumbnail?format=png&`,
    `/iiif/3/${id}/full/max/0/default.png?`,
  ];
  for (const path of paths)
    expectClose(firstChannel(await pixelsOf(server.call(`${path}window=1000,3000`))), [0, 0, 128, 255, 255], 1);
  await expectProblem(server.call(`${paths[0]}window=5,5`), 400, "invalid_option", /window/);
});

it("shows the channels that are picked", async () => {
  const image = {
    width: 1,
    height: 1,
    mode: "generic",
    channels: 5,
    sampleType: "u8",
    data: Uint8Array.of(10, 20, 30, 40, 50),
  };
  const path = `/v1/images/${await storeImage(image, { codec: "wvp" })}/thumbnail?format=png&channels=`;
  expect([...(await pixelsOf(server.call(`${path}4,2,1`))).data]).toEqual([50, 30, 20]);
  expect([...firstChannel(await pixelsOf(server.call(`${path}3`)))]).toEqual([40]);
  await expectProblem(server.call(`${path}5`), 400, "invalid_option", /no channel 5/);
});

it.each([
  ["f32", Float32Array, (x) => x / 1e4 - 0.05],
  ["i16", Int16Array, (x) => x - 1000],
])("gives all tiles of an %s picture one automatic window", async (sampleType, Samples, sampleAt) => {
  const data = bytesIn(Samples.from({ length: 1024 * 8 }, (_, at) => sampleAt(at % 1024)));
  const id = await storeImage(
    { width: 1024, height: 8, mode: "generic", channels: 1, sampleType, data },
    { codec: "wvp" },
  );
  const rowOf = async (x) => firstChannel(await pixelsOf(server.call(`/iiif/3/${id}/${x},0,512,1/max/0/default.png`)));
  const ramp = Array.from({ length: 1024 }, (_, x) => x / 4);
  expectClose([...(await rowOf(0)), ...(await rowOf(512))], ramp, 4);
});

it("fits into a width and a height, or covers them", async () => {
  const image = scene("rgb", 400, 200);
  const { id } = await server.store(image.data, rawQuery(image));
  const sizeOf = async (query) => {
    const { width, height } = await pixelsOf(server.call(`/v1/images/${id}/thumbnail?${query}`));
    return `${width}x${height}`;
  };
  const queries = ["width=100", "height=20", "width=100&height=100", "width=100&height=100&fit=cover", "width=900"];
  expect(await Promise.all(queries.map(sizeOf))).toEqual(["100x50", "40x20", "100x50", "100x100", "400x200"]);
});

it("gives a fax's thumbnail the shape of its paper", async () => {
  const id = await storeImage({ ...scene("gray8", 400, 200), metadata: { density: { x: 200, y: 100 } } });
  expect(await pixelsOf(server.call(`/v1/images/${id}/thumbnail?size=100`))).toMatchObject({ width: 100, height: 100 });
});

const tagged = await toSharp(scene("rgb", 64, 48))
  .withExif({
    IFD0: { Artist: "A. Painter" },
    IFD3: { GPSLatitudeRef: "S", GPSLatitude: "10/1 30/1 0/1", GPSLongitudeRef: "E", GPSLongitude: "20/1 15/1 0/1" },
  })
  .withXmp(
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" dc:source="Box 7"/></rdf:RDF></x:xmpmeta>',
  )
  .png()
  .toBuffer();
const { id: taggedId } = await server.store(tagged);

it.each(["jpeg", "webp", "avif"])("puts metadata into %s only when that is asked outright", async (format) => {
  const metadataOf = async (query) =>
    sharp(await bytesOf(server.call(`/v1/images/${taggedId}/levels/0?format=${format}${query}`))).metadata();
  const [kept, usual] = [await metadataOf("&metadata=keep"), await metadataOf("")];
  expect([`${kept.exif}`, `${kept.xmp}`]).toEqual([
    expect.stringContaining("A. Painter"),
    expect.stringContaining("Box 7"),
  ]);
  expect([usual.exif, usual.xmp]).toEqual([undefined, undefined]);
});

it("gives parsed metadata", async () => {
  expect(await (await server.call(`/v1/images/${taggedId}/metadata`)).json()).toMatchObject({
    exif: { Artist: "A. Painter" },
    xmp: { source: "Box 7" },
    location: { latitude: -10.5, longitude: 20.25 },
  });
});

/** Little-endian EXIF with a page name, a comment in UTF-16, and a thumbnail in a second directory. */
function exifWithThumbnail() {
  const text = (tag, type, value) => ({ tag, type, value });
  const comment = text(37510, 7, Buffer.concat([Buffer.from("UNICODE\0"), Buffer.from("Süden", "utf16le")]));
  const main = writeDirectory([text(285, 2, Buffer.from("Recto\0")), { tag: 34665, children: [comment] }], 8, {
    hasNext: true,
  });
  const thumbnail = Buffer.from("all of the picture");
  const second = writeDirectory([longField(513, [8 + main.length + 30]), longField(514, [thumbnail.length])], 0);
  return Buffer.concat([writeHeader(8, false), main, second, thumbnail]);
}
const richId = await storeImage({ ...scene("rgb", 64, 48), metadata: { exif: exifWithThumbnail() } });

it("shows a comment in UTF-16", async () => {
  expect((await (await server.call(`/v1/images/${richId}/metadata`)).json()).exif.UserComment).toBe("Süden");
});

it("says which EXIF tags an AVIF does not get, while a JPEG gets all", async () => {
  const lossesOf = async (format) =>
    (await server.call(`/v1/images/${richId}/levels/0?format=${format}&metadata=keep`)).headers.get("x-image-notes");
  expect(await lossesOf("avif")).toMatch(/EXIF tags are left out of this avif file: 285/);
  expect(`${await lossesOf("jpeg")}`).not.toMatch(/EXIF/);
});

it("gives a region no thumbnail of the whole picture", async () => {
  const exifOf = async (query) =>
    `${(await sharp(await bytesOf(server.call(`/v1/images/${richId}/levels/0?metadata=keep${query}`))).metadata()).exif}`;
  expect(await exifOf("")).toContain("all of the picture");
  expect(await exifOf("&region=0,0,8,8")).toMatch(/^(?!.*of the picture).*Recto/s);
});
