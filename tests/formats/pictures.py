"""Small images and zips for the tests."""

import io
import zipfile

import numpy as np
from PIL import Image


def picture(seed, form="PNG", size=(24, 20)):
    pixels = np.random.default_rng(seed).integers(0, 256, size, dtype=np.uint8)
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, form)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def stripes(seed):
    """Noisy ones, which run across for an even seed and down for an odd one."""
    noise = np.random.default_rng(seed).integers(0, 60, (32, 32))
    pixels = (noise + 190 * (np.arange(32) // 4 % 2)).astype(np.uint8)
    file = io.BytesIO()
    Image.fromarray(pixels if seed % 2 else pixels.T.copy()).save(file, "PNG")
    return file.getvalue()
