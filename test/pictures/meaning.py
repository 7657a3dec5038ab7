"""GDAL as the judge of what a raster means: `make FOLDER` writes variants, and `read FILE...` describes files."""

import hashlib
import json
import sys

import numpy
from osgeo import gdal

gdal.UseExceptions()


def make(folder):
    random = numpy.random.default_rng(1)
    variants = [(bits, 1, []) for bits in (1, 2, 3, 4, 7, 9, 11, 12, 15)]
    variants += [(bits, 1, ["PHOTOMETRIC=MINISWHITE"]) for bits in (1, 4, 8, 12, 16)]
    variants += [(12, 3, ["PHOTOMETRIC=RGB"]), (5, 4, ["INTERLEAVE=BAND", "PHOTOMETRIC=MINISBLACK"])]
    variants += [(1, 1, ["COMPRESS=CCITTFAX4", f"PHOTOMETRIC={kind}"]) for kind in ("MINISWHITE", "MINISBLACK")]
    sparse = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16", "SPARSE_OK=YES"]
    variants += [(bits, 1, sparse + more) for bits, more in [(8, []), (12, []), (16, ["COMPRESS=LZW", "PREDICTOR=2"])]]
    variants += [(32, 2, sparse + ["COMPRESS=DEFLATE", "PREDICTOR=3"]), (8, 3, ["BLOCKYSIZE=8", "SPARSE_OK=YES"])]
    for number, (bits, bands, options) in enumerate(variants):
        width, height = [(37, 41), (301, 35), (19, 290)][number % 3]
        options = options + [f"ENDIANNESS={['LITTLE', 'BIG'][number % 2]}"] + ([f"NBITS={bits}"] if bits % 8 else [])
        kind = gdal.GDT_Float32 if bits == 32 else gdal.GDT_UInt16 if bits > 8 else gdal.GDT_Byte
        raster = gdal.GetDriverByName("GTiff").Create(f"{folder}/{number}-{bits}.tif", width, height, bands, kind, options)
        raster.SetGeoTransform((500000, 30, 0, 5200000, 0, -30))
        for index in range(bands):
            band = raster.GetRasterBand(index + 1)
            band.SetNoDataValue(-9999.5 if bits == 32 else 2**bits - 1)
            band.SetScale(0.5)
            band.SetOffset(100)
        rows = 16 if "SPARSE_OK=YES" in options else height
        for index in range(bands):
            raster.GetRasterBand(index + 1).WriteArray(random.integers(0, 2 ** min(bits, 16), (rows, width)))


def describe(path):
    raster = gdal.Open(path)
    bands = [raster.GetRasterBand(index + 1) for index in range(raster.RasterCount)]
    values = numpy.array([band.ReadAsArray() * (band.GetScale() or 1.0) + (band.GetOffset() or 0) for band in bands])
    masks = numpy.array([band.GetMaskBand().ReadAsArray() for band in bands])
    return dict(
        shape=values.shape,
        transform=raster.GetGeoTransform(),
        second=float(values[0, 0, 1]),
        noData=int((masks[0] == 0).sum()),
        sha256=hashlib.sha256(values.tobytes() + masks.tobytes()).hexdigest(),
    )


if sys.argv[1] == "make":
    make(sys.argv[2])
else:
    print(json.dumps([describe(path) for path in sys.argv[2:]]))
