import { expect, it } from "vitest";
import { bundle, inspect, readPage } from "../../src/index.js";
import { exif, join, png } from "../pictures/home-made.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { scene } from "../support/pictures.js";

const codec = await testCodec({ workers: 0 });
const image = scene("rgb", 9, 7);
const WVP = { codec: "wvp" };
const userDataOf = async (bytes) => Buffer.from((await codec.decode(bytes)).userData);

it("removing a field of metadata leaves other user data as it is", async () => {
  const edit = async (userData, metadata) =>
    userDataOf(bundle([{ bytes: await codec.encode({ ...image, userData }, WVP), metadata }]));
  const free = Buffer.from("my own bytes");
  expect(await edit(free, { exif: null })).toEqual(free);
  await expectFailure(edit(free, { xmp: free }), "invalid_image", /room/);
  const thumbnail = (...chunks) => join(png(3, 8, 0, [[1, 2, 3]], ...chunks), "and more");
  expect(await edit(thumbnail(["eXIf", exif({ 271: "Maker" })]), { exif: null })).toEqual(thumbnail());
});

it.each(["pgf", "gfwx", "wvp"])("%s keeps a page's fields, and loops without a duration", async (name) => {
  const fields = { title: "Süden", text: "Plain words", annotations: { marks: [1] } };
  const bytes = await codec.encode({ ...image, ...fields, loops: 3 }, { codec: name });
  expect(readPage(bytes)).toMatchObject(fields);
  expect(inspect(bytes).title).toBe("Süden");
  const decoded = await codec.decode(bytes);
  expect(decoded).toMatchObject({ title: "Süden", loops: 3, duration: 0 });
  expect(readPage(await codec.encode({ ...decoded, title: undefined }, { codec: name })).title).toBeUndefined();
  for (const other of ["pgf", "wvp"])
    expect(readPage((await codec.compress(bytes, { codec: other, strict: true })).bytes)).toMatchObject(fields);
  await expectFailure(codec.render(bytes, { strict: true }), "would_lose", /title, text, annotations, timing/);
});

it("compress says what is wrong with a metadata object", async () => {
  await expectFailure(
    () => codec.compress(png(1, 8, 0, [[1]]), { metadata: { exif: null } }),
    "invalid_option",
    /not an object/,
  );
});
