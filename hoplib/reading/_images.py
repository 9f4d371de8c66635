"""An image, or a folder of images. Dark ink is +1."""

import re
import warnings
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hoplib.reading._patterns import Patterns, Shape, assemble, check_room, parsing

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_PIXELS = 2**26
FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "AVIF", "TGA", "PCX", "XBM", "ICO")
# The last three cannot be read. They are here so that a folder does not lose them silently.
SUFFIX = re.compile(
    r"\.(png|jpe?g|jfif|bmp|gif|tiff?|webp|p[bgpn]m|avif|tga|pcx|xbm|hei[cf]|svg|psd)", re.I
)


def is_image(file: Path) -> bool:
    """Say whether a file is named like an image."""
    return bool(SUFFIX.fullmatch(file.suffix))


def read_images(path: Path, threshold: float | None, size: Shape | None) -> Patterns:
    """Read an image, the images of a folder, or else those of its subfolders, which label them."""
    files = [(file, file.stem) for file in (_images_in(path) if path.is_dir() else [path])]
    if not files:
        folders = [folder for folder in _listing(path) if folder.is_dir()]
        files = [(file, folder.name) for folder in folders for file in _images_in(folder)]
    if not files:
        raise ValueError("the folder has no images; to read a table in it, give the table's path")
    pictures: list[NDArray[np.bool_]] = []
    for file, _ in files:
        try:
            with file.open("rb") as stream:  # given a path, Pillow scrambles rotated TIFFs
                pictures.append(_ink(stream, threshold, size))
            check_room(len(files), pictures[0].size)
            if pictures[-1].shape != pictures[0].shape:
                raise ValueError(
                    f"has {pictures[-1].shape} pixels, but {files[0][0].name} has "
                    f"{pictures[0].shape}; pass size=(rows, columns) to resize them all"
                )
        except ValueError as error:
            if file == path:
                raise
            raise ValueError(f"{file.relative_to(path)}: {error}") from error.__cause__
    return assemble(np.stack(pictures), [name for _, name in files], size)


def _images_in(folder: Path) -> list[Path]:
    return [file for file in _listing(folder) if is_image(file) and not file.is_dir()]


def _listing(folder: Path) -> list[Path]:
    """List a folder in natural order (2 before 10), without hidden and system files."""

    def natural(file: Path) -> tuple[list[str | int], str]:
        parts = re.split(r"(\d+)", file.stem.casefold())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)], file.name

    hidden = (".", "~$", "__MACOSX", "@eaDir")
    return sorted((f for f in folder.iterdir() if not f.name.startswith(hidden)), key=natural)


def _ink(stream: IO[bytes], threshold: float | None, size: Shape | None) -> NDArray[np.bool_]:
    from PIL import Image, ImageOps

    if threshold is not None and not 0 < threshold <= 255:
        raise ValueError(f"threshold must be a grey level from 1 to 255, got {threshold:g}")
    kind = f"a PNG, JPEG, BMP, GIF, TIFF or WebP image of at most {MAX_PIXELS:,} pixels"
    with parsing(kind), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our limit is lower
        Image.init()
        image = Image.open(stream, formats=[name for name in FORMATS if name in Image.OPEN])
    with image:
        pixels = image.width * image.height
        if pixels > MAX_PIXELS:
            raise ValueError(f"{pixels:,} pixels are past the limit of {MAX_PIXELS:,}; shrink it")
        if size is None:
            check_room(1, pixels, "pass size=(rows, columns) to shrink it")
        with parsing(kind):
            # The further frames of a camera's JPEG (MPO) are previews.
            animated = getattr(image, "is_animated", False) and image.format != "MPO"
            ImageOps.exif_transpose(image, in_place=True)
            grey = _grey(image)
    if animated:
        raise ValueError("has several frames or pages; save each as an image in one folder")
    levels = np.asarray(grey.resize(size[::-1], Image.Resampling.BOX) if size else grey)
    ink = levels < (threshold or 128)
    if threshold is None and levels.min() < levels.max() and ink.all() == ink.any():
        raise ValueError(
            f"its grey levels, {levels.min()} to {levels.max()}, are all on one side of 128; "
            "pass a threshold that parts ink from paper"
        )
    return ink


def _grey(image: "Image") -> "Image":
    """Convert any mode to 8-bit grey, laid on white paper."""
    from PIL import Image, ImageOps

    if image.mode.startswith(("I", "F")):  # Pillow would clip these at 255 rather than scale them
        values = np.asarray(image, dtype=np.float32)
        if not np.isfinite(values).all():
            raise ValueError("some pixels are not finite")
        white = next((top for top in (1, 255, 65535) if values.max() <= top), values.max())
        levels = (values.clip(0) * (255 / white)).round().astype(np.uint8)
        levels[values == image.info.get("transparency", np.nan)] = 255
        return Image.fromarray(levels)
    if not image.has_transparency_data:
        return image.getchannel("L") if image.mode == "LAB" else image.convert("L")
    grey, alpha = image.convert("RGBA").convert("LA").split()
    paper = Image.new("L", image.size, 255)
    paper.paste(grey, mask=alpha)
    light_ink = np.asarray(paper).min() >= 128 and np.asarray(alpha).min() == 0
    return ImageOps.invert(alpha) if light_ink else paper
