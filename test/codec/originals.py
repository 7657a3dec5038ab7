"""Writes TIFFs with tifffile into the folder that is named."""
import sys
import numpy
import tifffile

random = numpy.random.default_rng(1)
y, x = numpy.mgrid[:203, :331]
scene = numpy.stack([100 + 60 * numpy.sin(x / 9 + c) * numpy.cos(y / 13) for c in range(5)], -1)
scene += random.normal(0, 2, scene.shape)
rgb = scene[..., :3].astype("uint8")
files = {
    "rgb": (rgb, {}),
    "tiled": (rgb, dict(tile=(64, 48))),
    "planar": (rgb.transpose(2, 0, 1), dict(photometric="rgb", planarconfig="separate", tile=(32, 32))),
    "big-endian": ((200 * scene[..., 0]).astype("uint16"), dict(byteorder=">", rowsperstrip=3)),
    "signed": ((100 * scene[..., 0] - 9000).astype("int16"), dict(bigtiff=True)),
    "wide": ((9999 * scene[..., 0]).astype("uint32"), {}),
    "floats": (scene[..., 0].astype("float32"), dict(tile=(16, 16))),
    "channels": (scene.astype("uint8"), dict(photometric="minisblack", planarconfig="contig")),
    "stack": (numpy.stack([rgb[:60, :60, 0] + page for page in range(40)]), dict(photometric="minisblack")),
    "imagej": (rgb.transpose(2, 0, 1).astype("uint16"), dict(imagej=True)),
    "ome": (scene.transpose(2, 0, 1).astype("uint16"), dict(ome=True)),
    "bits": (scene[..., 0] > 100, {}),
}
for name, (samples, options) in files.items():
    tifffile.imwrite(f"{sys.argv[1]}/{name}.tif", samples, **options)
