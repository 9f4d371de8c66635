import numpy as np
import pytest
from PIL import Image

from hoplib.reading import read_patterns

INK = np.array([[1, 1, 1], [1, 0, 0]], dtype=bool)
STATES = [[1, 1, 1, 1, -1, -1]]


def picture(ink=0, paper=255, dtype="u1"):
    return Image.fromarray(np.array([paper, ink], dtype)[INK.astype(int)])


@pytest.mark.parametrize(
    ("name", "image", "options"),
    [
        *((f"{m}.tif", picture().convert(m), {}) for m in ["1", "L", "LA", "P", "CMYK", "I", "F"]),
        *((f"a.{end}", picture(), {}) for end in ["PNG", "bmp", "gif", "jpg", "webp", "pgm"]),
        ("colour.png", picture((0, 0, 255), (255, 255, 0)), {}),
        ("deep.png", picture(9000, 60000, "u2"), {}),
        ("float.tif", picture(0.1, 0.9, "f4"), {}),
        ("clear.png", picture((0, 0, 0, 255), (0, 0, 0, 0)), {}),
        ("white_on_clear.png", picture((255, 255, 255, 255), (0, 0, 0, 0)), {}),
        ("keyed.png", picture(9, 0), {"transparency": 0}),
        ("deep_keyed.png", picture(9000, 0, "u2"), {"transparency": 0}),
    ],
)
def test_dark_ink_is_plus_one_in_any_mode(tmp_path, name, image, options):
    image.save(tmp_path / name, **options)
    patterns = read_patterns(tmp_path / name)
    assert (patterns.states.tolist(), patterns.shape) == (STATES, (2, 3))


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif"])
def test_orientation_and_resizing(tmp_path, name):
    exif = Image.Exif()
    exif[0x0112] = 6
    large = picture().resize((300, 200), Image.Resampling.NEAREST)
    large.rotate(90, expand=True).save(tmp_path / name, exif=exif)
    assert read_patterns(tmp_path / name, size=(2, 3)).states.tolist() == STATES
    with pytest.raises(ValueError, match=r"past the limit.*size="):
        read_patterns(tmp_path / name)


def test_a_folder_is_read_in_natural_order_without_stray_files(tmp_path):
    for name in ["a10.png", "A2.bmp", "a1.png"]:
        picture().save(tmp_path / name)
    for name in [".DS_Store", "._a1.png", "Thumbs.db", "notes.txt"]:
        (tmp_path / name).write_bytes(b"\0")
    assert read_patterns(tmp_path).names == ["a1", "A2", "a10"]


def test_subfolders_are_labels(tmp_path):
    for name in ["cat/1.png", "cat/2.png", "dog/1.png"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        picture().save(tmp_path / name)
    assert read_patterns(tmp_path).names == ["cat", "cat", "dog"]


def test_faint_ink_needs_a_threshold(tmp_path):
    picture(180).save(tmp_path / "a.png")
    with pytest.raises(ValueError, match="180 to 255"):
        read_patterns(tmp_path)
    assert read_patterns(tmp_path, threshold=200).states.tolist() == STATES


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda file: picture().resize((4, 4)).save(file), "size="),
        (lambda file: file.write_bytes(b"not a picture"), "damaged"),
        (lambda file: file.write_bytes(b"P4 9000 9000 "), "past the limit"),
        (lambda file: file.write_bytes(b"P4 90000 90000 "), "at most"),
        (lambda file: picture().save(file, save_all=True, append_images=[picture(9)]), "frames"),
    ],
)
def test_a_bad_image_in_a_folder_is_named(tmp_path, write, message):
    picture().save(tmp_path / "a.png")
    write(tmp_path / "b.png")
    with pytest.raises(ValueError, match=f"b.png: .*{message}"):
        read_patterns(tmp_path)


def test_a_folder_without_images(tmp_path):
    with pytest.raises(ValueError, match="no images"):
        read_patterns(tmp_path)
