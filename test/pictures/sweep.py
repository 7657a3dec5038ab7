"""Writes TIFF and JPEG 2000 files with other people's tools, each beside the samples that it holds.

Usage: sweep.py FOLDER ROUNDS. Every mix of compression, strips or tiles, planes and sample kind is written ROUNDS
times. The channels, byte order, predictor and BigTIFF are drawn for each from a seeded generator.
"""

import itertools
import json
import os
import random
import subprocess
import sys

import numpy as np
import tifffile

WIDTH, HEIGHT, TILE, STRIP_ROWS = 45, 37, 32, 16
KINDS = {
    "u1": ("u1", 1), "u4": ("u1", 4), "u8": ("u1", 8), "u10": ("u2", 10), "u12": ("u2", 12), "u14": ("u2", 14),
    "u16": ("u2", 16), "i8": ("i1", 8), "i16": ("i2", 16), "u32": ("u4", 32),
    "i32": ("i4", 32), "f32": ("f4", 32),
}
ALPHA, DATA = 2, 0
# The photometric interpretation, its channels, and the extra ones.
CHANNELS = {
    "gray": ("minisblack", 1, []), "inverted": ("miniswhite", 1, []), "gray+alpha": ("minisblack", 1, [ALPHA]),
    "gray+2": ("minisblack", 1, [DATA, DATA]), "rgb": ("rgb", 3, []), "rgb+alpha": ("rgb", 3, [ALPHA]),
    "rgb+1": ("rgb", 3, [DATA]), "rgb+2": ("rgb", 3, [DATA, ALPHA]), "cmyk": ("separated", 4, []),
    "cmyk+alpha": ("separated", 4, [ALPHA]),
}
COMPRESSIONS = ["none", "lzw", "zip", "packbits", "zstd", "lerc", "lerc:s1", "lerc:s2", "lzma", "jpeg", "webp:p100",
                "g3", "g3:2d", "g4", "jpeg2000"]
# These have a checksum or a closing mark, and so can tell of damage even where libtiff does not.
SEALED = ("zip", "lerc", "jpeg")

folder, rounds = sys.argv[1], int(sys.argv[2])
os.chdir(folder)
draw = random.Random(1)
noise = np.random.default_rng(1)


def run(*command):
    return subprocess.run(command, capture_output=True).returncode == 0


def scene(kind, channels):
    dtype, bits = KINDS[kind]
    y, x, channel = np.mgrid[:HEIGHT, :WIDTH, :channels]
    shade = 0.5 + 0.42 * np.sin(x / 7 + channel) * np.cos(y / 5 - channel) + 0.07 * noise.uniform(-1, 1, x.shape)
    if kind == "f32":
        return (1000 * shade - 300).astype(dtype)
    return (np.floor(shade * 2**bits) - (2 ** (bits - 1) if kind[0] == "i" else 0)).astype(dtype)


def pieces_of(samples, is_tiled, is_planar):
    rows, columns = (TILE, TILE) if is_tiled else (STRIP_ROWS, WIDTH)
    for plane in np.split(samples, samples.shape[2], 2) if is_planar else [samples]:
        for top, left in itertools.product(range(0, HEIGHT, rows), range(0, WIDTH, columns)):
            piece = plane[top : top + rows, left : left + columns]
            yield np.pad(piece, [(0, rows - piece.shape[0]), (0, columns - piece.shape[1]), (0, 0)]) if is_tiled else piece


def packed(piece, bits):
    spread = (piece.reshape(len(piece), -1, 1) >> np.arange(bits - 1, -1, -1)) & 1
    return np.packbits(spread.reshape(len(piece), -1).astype("u1"), axis=1).tobytes()


def jpeg2000(samples, bits, name, *flags):
    height, width, channels = samples.shape
    samples.transpose(2, 0, 1).tofile("piece.rawl")
    shape = f"{width},{height},{channels},{bits},{samples.dtype.kind.replace('i', 's')}"
    is_written = run("opj_compress", "-i", "piece.rawl", "-F", shape, "-n", "2", "-o", name, *flags)
    return open(name, "rb").read() if is_written else None


def write_pieces(name, samples, bits, options, coded, compression):
    """tifffile lays out pieces that are coded already, and is then told what they are."""
    shape = samples.transpose(2, 0, 1).shape if options["planarconfig"] == "separate" else samples.squeeze().shape
    tifffile.imwrite(name, iter(coded), shape=shape, dtype=samples.dtype, compression="zlib", **options)
    with tifffile.TiffFile(name, mode="r+b") as file:
        tags = file.pages[0].tags
        tags["Compression"].overwrite(compression)
        tags["BitsPerSample"].overwrite((bits,) * samples.shape[2])


def stored_pieces(page, name):
    stored = open(name, "rb").read()
    return [stored[at : at + count] for at, count in zip(page.dataoffsets, page.databytecounts)]


def read_back(name):
    """The samples as libtiff decodes them."""
    if not run("tiffcp", "-c", "none", name, "plain.tif"):
        return None
    with tifffile.TiffFile("plain.tif") as file:
        page = file.pages[0]
        if page.bitspersample % 8:
            return b"".join(stored_pieces(page, "plain.tif"))
        samples = page.asarray()
        return samples.transpose(1, 2, 0) if page.planarconfig == 2 and samples.ndim == 3 else samples.reshape(HEIGHT, WIDTH, -1)


def widened(samples, kind, is_inverted):
    dtype, bits = KINDS[kind]
    if kind[0] != "u" or bits > 16:
        return samples
    largest = np.iinfo(dtype).max
    full = np.floor(samples.astype("f8") * largest / (2**bits - 1) + 0.5).astype(dtype)
    return largest - full if is_inverted else full


def refusal_of(compression, kind, channels, is_big_endian):
    is_wide = KINDS[kind][1] == 32
    if compression == "lzma":
        return "(LZMA|inverted)"
    if is_wide and (compression.startswith("lerc") or channels == "inverted"):
        return "(32-bit LERC|inverted)"
    if compression.startswith("lerc") and KINDS[kind][1] == 16 and is_big_endian:
        return "big-endian"
    return "inverted" if channels == "inverted" and kind[0] == "i" else None


def choices_for(compression, kind, is_planar):
    bits = KINDS[kind][1]
    if compression[0] == "g":
        return ["gray", "inverted"] if kind == "u1" and not is_planar else []
    if compression == "webp:p100":
        return ["rgb", "rgb+alpha"] if kind == "u8" and not is_planar else []
    if (compression == "jpeg" and kind != "u8") or (compression.startswith("lerc") and bits % 8) or (compression == "jpeg2000" and bits > 16):
        return []
    most = 4 if compression == "jpeg" and not is_planar else 5
    return [name for name, (_, colours, extras) in CHANNELS.items() if is_planar < colours + len(extras) <= most]


def write_source(samples, bits, options):
    is_tiled, is_planar = "tile" in options, options["planarconfig"] == "separate"
    if bits % 8:
        write_pieces("source.tif", samples, bits, options, [packed(piece, bits) for piece in pieces_of(samples, is_tiled, is_planar)], 1)
    else:
        tifffile.imwrite("source.tif", samples.transpose(2, 0, 1) if is_planar else samples.squeeze(), **options)


def write_plane_by_plane(name, samples, bits, options, flags):
    """tiffcp spoils planes of packed samples, and tiled ones of wide samples. It codes each plane as a grey picture."""
    coded = []
    for plane in np.split(samples, samples.shape[2], 2):
        write_source(plane, bits, dict(options, photometric="minisblack", extrasamples=None, planarconfig=None))
        if not run("tiffcp", *flags, "source.tif", "plane.tif"):
            return False
        with tifffile.TiffFile("plane.tif") as file:
            page = file.pages[0]
            coded += stored_pieces(page, "plane.tif")
            extratags = [(50674, "I", 2, page.tags[50674].value)] if 50674 in page.tags else []
            more = dict(predictor=page.predictor > 1, extratags=extratags)
    write_pieces(name, samples, bits, dict(options, **more), coded, page.compression)
    if page.predictor > 1:
        with tifffile.TiffFile(name, mode="r+b") as file:
            file.pages[0].tags["Predictor"].overwrite(int(page.predictor))
    return True


def tiff_case(name, compression, is_tiled, is_planar, kind, channels):
    photometric, colours, extras = CHANNELS[channels]
    bits = KINDS[kind][1]
    is_big_endian, is_big_tiff = draw.random() < 0.5, draw.random() < 0.5
    is_predicted = compression in ("lzw", "zip", "zstd") and bits in (8, 16, 32) and draw.random() < 0.5
    goes_by_plane = is_planar and (bits % 8 > 0 or (is_tiled and bits > 8))
    is_reversed = not goes_by_plane and compression in ("none", "lzw", "zip", "g3", "g4") and draw.random() < 0.2
    samples = scene(kind, colours + len(extras))
    options = dict(
        photometric=photometric, extrasamples=extras or None, bigtiff=is_big_tiff, byteorder=">" if is_big_endian else "<",
        planarconfig="separate" if is_planar else "contig" if samples.shape[2] > 1 else None, metadata=None,
        **(dict(tile=(TILE, TILE)) if is_tiled else dict(rowsperstrip=STRIP_ROWS)),
    )
    predictor = draw.choice([":2", ":3"]) if kind == "f32" else ":2"
    method = "jpeg:r" if compression == "jpeg" and (channels != "rgb" or is_planar) else compression + predictor * is_predicted
    flags = ["-B" if is_big_endian else "-L", *["-8"] * is_big_tiff, *["-f", "lsb2msb"] * is_reversed, "-c", method]
    if compression == "jpeg2000":
        coded = [jpeg2000(piece, bits, "piece.j2k") for piece in pieces_of(samples, is_tiled, is_planar)]
        if None in coded:
            return None
        write_pieces(name, samples, bits, options, coded, 34712)
    elif goes_by_plane:
        if not write_plane_by_plane(name, samples, bits, options, flags):
            return None
    else:
        write_source(samples, bits, options)
        if not run("tiffcp", *flags, "source.tif", name):
            return None
        decoded = read_back(name)
        if compression == "jpeg":
            samples = decoded
        elif decoded is None or not np.array_equal(decoded, read_back("source.tif")):
            return None
    widened(samples, kind, channels == "inverted").tofile(name + ".raw")
    with tifffile.TiffFile(name) as file:
        page = file.pages[0]
        piece = draw.choice([0, -1])
        offset, length = page.dataoffsets[piece], page.databytecounts[piece]
        spoilt = bytearray(open(name, "rb").read())
        spoilt[offset + length // 2 : offset + length] = bytes(length - length // 2)
        open("spoilt.tif", "wb").write(spoilt)
        is_sealed = compression.startswith(SEALED) or (compression == "lzw" and not is_reversed)
        complains = subprocess.run(["tiffcp", "-c", "none", "spoilt.tif", "plain.tif"], capture_output=True).stderr
        return dict(
            file=name, compression=compression, kind=kind, channels=channels, isTiled=is_tiled, isPlanar=is_planar,
            isBigEndian=is_big_endian, isBigTiff=is_big_tiff, isPredicted=is_predicted, isReversed=is_reversed,
            refusal=refusal_of(compression, kind, channels, is_big_endian), canTell=is_sealed or (bool(complains) and not goes_by_plane and compression != "none"),
            piece=[offset, length],
        )


cases, unwritten = [], 0
mixes = itertools.product(range(rounds), COMPRESSIONS, [False, True], [False, True], KINDS)
for _, compression, is_tiled, is_planar, kind in mixes:
    choices = choices_for(compression, kind, is_planar)
    # Few kinds of sample suit these, so each gets every choice of channels.
    takes_all = compression in ("jpeg", "webp:p100") or compression[0] == "g"
    for channels in choices if takes_all else draw.sample(choices, min(1, len(choices))):
        case = tiff_case(f"{len(cases)}.tif", compression, is_tiled, is_planar, kind, channels)
        cases += [case] if case else []
        unwritten += not case

for extension, kind, channels in itertools.product(["jp2", "j2k"], ["u4", "u8", "u12", "u16", "i8", "i16"], range(1, 6)):
    name, samples = f"{len(cases)}.{extension}", scene(kind, channels)
    flags = draw.choice([[], ["-t", "32,32"], ["-t", "32,32", "-TP", "R"], ["-p", "RPCL", "-SOP", "-EPH"], ["-r", "9,1"]])
    coded = jpeg2000(samples, KINDS[kind][1], name, *flags)
    unwritten += not coded
    if not coded:
        continue
    widened(samples, kind, False).tofile(name + ".raw")
    cases.append(dict(file=name, compression=extension, kind=kind, channels=channels, flags=flags, canTell=True, piece=[0, len(coded)]))

json.dump(dict(cases=cases, unwritten=unwritten), sys.stdout)
