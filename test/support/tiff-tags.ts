// A writer and a reader of TIFF directories in either byte order. They share no code with the product.

const NUMBER_BYTES = { 1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 1, 7: 1, 8: 2, 9: 4, 10: 4, 11: 4, 12: 8, 13: 4, 129: 1 };
const valueBytes = (type) => (NUMBER_BYTES[type] ?? 1) * (type === 5 || type === 10 ? 2 : 1);
export const SUBDIRECTORIES = { 34665: "EXIF", 34853: "GPS", 40965: "Interoperability" };

/** Between little-endian and the file's order. */
function ordered(bytes, type, isLittle) {
  const copy = Buffer.from(bytes);
  const size = NUMBER_BYTES[type] ?? 1;
  for (let start = 0; !isLittle && start < copy.length; start += size) copy.subarray(start, start + size).reverse();
  return copy;
}

export const numbers = (tag, type, ...values) => ({
  tag,
  type,
  value: Buffer.from(
    { 3: Uint16Array, 12: Float64Array }[type]?.from(values).buffer ?? Uint32Array.from(values).buffer,
  ),
});
export const text = (tag, words, type = 2) => ({ tag, type, value: Buffer.from(`${words}\0`) });

/** A field has `tag`, and `children`, or `type` and a little-endian `value`. That may be a function of its offset. */
export function tiffOf(pages, isLittle = true, gap = 0) {
  const file = Buffer.alloc(gap + 2 ** 20);
  const put = (offset, type, number) => ordered(numbers(0, type, number).value, type, isLittle).copy(file, offset);
  let end = 8 + gap;
  const reserve = (length) => {
    end += length + (length % 2);
    return end - length - (length % 2);
  };
  const writeDirectory = (fields) => {
    const start = reserve(6 + 12 * fields.length);
    put(start, 3, fields.length);
    for (const [index, field] of fields.toSorted((a, b) => a.tag - b.tag).entries()) {
      const entry = start + 2 + 12 * index;
      const { tag, type, value } = field.children ? numbers(field.tag, 4, writeDirectory(field.children)) : field;
      const bytes = ordered(typeof value === "function" ? value(end) : value, type, isLittle);
      put(entry, 3, tag);
      put(entry + 2, 3, type);
      put(entry + 4, 4, bytes.length / valueBytes(type));
      if (bytes.length > 4) put(entry + 8, 4, end);
      bytes.copy(file, bytes.length > 4 ? reserve(bytes.length) : entry + 8);
    }
    return start;
  };
  file.write(isLittle ? "II*\0" : "MM\0*");
  let link = 4;
  for (const { fields, data } of pages) {
    const strip = data ? [numbers(273, 4, end), numbers(279, 4, data.length)] : [];
    if (data) file.set(data, reserve(data.length));
    const start = writeDirectory([...fields, ...strip]);
    put(link, 4, start);
    link = start + 2 + 12 * (fields.length + strip.length);
  }
  return file.subarray(0, end);
}

export const grayFields = (width, height, bits = 8, photometric = 1) => [
  numbers(256, 4, width),
  numbers(257, 4, height),
  numbers(258, 3, bits),
  numbers(262, 3, photometric),
];

/** For each page, its fields by names such as `270` and `EXIF 42036`. */
export function tagsOf(bytes) {
  const file = Buffer.from(bytes);
  const isLittle = file[0] === 0x49;
  const get = (offset, size) => (isLittle ? file.readUIntLE(offset, size) : file.readUIntBE(offset, size));
  const read = (start, prefix, tags) => {
    for (let entry = start + 2; entry < start + 2 + 12 * get(start, 2); entry += 12) {
      const [tag, type] = [get(entry, 2), get(entry + 2, 2)];
      const length = get(entry + 4, 4) * valueBytes(type);
      const offset = length > 4 ? get(entry + 8, 4) : entry + 8;
      if (SUBDIRECTORIES[tag]) read(get(entry + 8, 4), `${SUBDIRECTORIES[tag]} `, tags);
      else tags[prefix + tag] = { tag, type, value: ordered(file.subarray(offset, offset + length), type, isLittle) };
    }
    return tags;
  };
  const pages = [];
  for (let start = get(4, 4); start; start = get(start + 2 + 12 * get(start, 2), 4)) pages.push(read(start, "", {}));
  return pages;
}

/** A one-page TIFF's samples and tags, without their places in the file, and without a resolution that has no unit. */
export function contentOfTiff(bytes) {
  const [{ 273: offsets, ...tags }] = tagsOf(bytes);
  const kept = Object.entries(tags).filter(
    ([, { tag }]) => tags[296]?.value[0] !== 1 || ![282, 283, 296].includes(tag),
  );
  for (const [, field] of kept)
    if (field.tag === 282 || field.tag === 283) field.value = field.value.readUInt32LE(0) / field.value.readUInt32LE(4);
  return Buffer.concat([Buffer.from(JSON.stringify(kept)), bytes.subarray(offsets.value.readUInt32LE())]);
}
