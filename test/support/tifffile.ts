import { spawnSync } from "node:child_process";
import { run } from "./tools.js";

/** Debian's packages are for its own Python, which need not be first on the path. */
export const pythonWith = (module) =>
  ["python3", "/usr/bin/python3"].find((python) => spawnSync(python, ["-c", `import ${module}`]).status === 0);

export const tifffilePython = pythonWith("tifffile");

const READ_PAGES = `
import hashlib, json, sys, numpy, tifffile
with tifffile.TiffFile(sys.argv[1]) as file:
    pages = []
    for page in file.pages:
        samples = page.asarray()
        if samples.dtype == bool:
            samples = numpy.uint8(samples != (page.photometric == 0)) * numpy.uint8(255)
        pages.append(dict(shape=samples.shape, type=samples.dtype.name, sha256=hashlib.sha256(samples.tobytes()).hexdigest()))
    first = file.pages[0]
    print(json.dumps(dict(pages=pages, isBig=file.is_bigtiff, isTiled=first.is_tiled)))
`;

/** As tifffile reads it, with single bits as 0 for black and 255 for white. libtiff unpacks what tifffile alone cannot. */
export function readTiff(path, isUnpackedFirst = false) {
  if (isUnpackedFirst) run("tiffcp", ["-c", "none", path, `${path}.plain.tif`]);
  return JSON.parse(run(tifffilePython, ["-c", READ_PAGES, isUnpackedFirst ? `${path}.plain.tif` : path]));
}
