"""Writes test/vectors/wavelets/pywt.json with Debian's python3-pywt: make-vectors.py > pywt.json"""

import json
import warnings

import numpy
import pywt

warnings.simplefilter("ignore")  # Levels that are deeper than the filter is long are meant.
MODE = "periodization"
NAMES = ["haar"] + [f"db{n}" for n in range(1, 9)] + ["coif1", "coif2", "coif3", "9/7"]
random = numpy.random.RandomState(2026)


def wavelet_of(name):
    return pywt.Wavelet("bior4.4" if name == "9/7" else name)


def listed(array):
    return [round(float(value), 4) for value in numpy.ravel(array)]


def transform(name, width, height, levels, is_own=False):
    wavelet = wavelet_of(name)
    samples = random.randint(0, 256, (height, width) if height > 1 else width)
    coefficients = pywt.wavedecn(samples, wavelet, MODE, levels)
    array, slices = pywt.coeffs_to_array(coefficients)
    # Coefficients that no picture gives, as after denoising, tell whether the inverse is the same too.
    changed = pywt.array_to_coeffs(numpy.round(array / 64) * 64, slices)
    back = numpy.atleast_2d(pywt.waverecn(changed, wavelet, MODE))[:height, :width]
    case = dict(wavelet=name, width=width, height=height, levels=levels, data=samples.ravel().tolist())
    case.update(shape=numpy.atleast_2d(array).shape, bands=listed(array))
    case.update(changed=(numpy.round(array / 64) * 64).astype(int).ravel().tolist(), back=listed(back))
    if is_own:
        case["taps"] = wavelet.dec_lo if wavelet.orthogonal else dict(zip(["decLo", "decHi", "recLo", "recHi"], wavelet.filter_bank))
    return case


def named_bands():
    samples = random.randint(0, 256, (7, 10))
    approximation, *details = pywt.wavedec2(samples, "db2", MODE, 2)
    bands = [dict(name="approximation", level=2, shape=approximation.shape, data=listed(approximation))]
    for level, triple in zip([2, 1], details):
        for name, band in zip(["horizontal", "vertical", "diagonal"], triple):
            bands.append(dict(name=name, level=level, shape=band.shape, data=listed(band)))
    return dict(width=10, height=7, data=samples.ravel().tolist(), bands=bands)


def tree(name, length, levels):
    samples = random.randint(-100, 100, length)
    packet = pywt.WaveletPacket(samples.astype(float), wavelet_of(name), MODE, levels)
    case = dict(wavelet=name, levels=levels, data=samples.tolist(), nodes={})
    for key, order in [("natural", "natural"), ("frequency", "freq")]:
        case[key] = [[node.path for node in packet.get_level(level, order)] for level in range(1, levels + 1)]
    case["nodes"] = {path: listed(packet[path].data) for paths in case["natural"] for path in paths}
    return case


transforms = [transform(name, *size) for name in NAMES for size in [(77, 1, 3), (9, 6, 2)]]
for name in ["haar", "db2", "db4", "coif1", "9/7"]:
    transforms += [transform(name, *size) for size in [(1, 1, 2), (2, 1, 1), (1, 5, 2), (7, 2, 4), (16, 8, 3), (69, 5, 2)]]
transforms += [transform("sym4", 13, 10, 2, True), transform("bior2.2", 13, 10, 2, True), transform("rbio3.1", 50, 1, 2, True)]
trees = [tree(*case) for case in [("haar", 16, 4), ("db2", 64, 3), ("db4", 37, 4), ("coif1", 5, 3), ("9/7", 48, 2)]]
print(json.dumps(dict(transforms=transforms, named=named_bands(), trees=trees), separators=(",", ":")))
