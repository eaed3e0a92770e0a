import io
import struct

import numpy as np
import pytest
from PIL import Image
from skimage.feature import local_binary_pattern

from sgc_cli.columns import texture
from sgc_cli.columns.pixels import plain
from sgc_cli.columns.texture import lbp_features
from sgc_cli.datasets.catalogue import data_folder
from sgc_cli.datasets.load import load_dataset
from sgc_cli.errors import SgcError, SgcWarning
from tests.formats.pictures import fill, picture

FILES = {"cat/1.png": picture(1), "cat/2.JPG": picture(2, "JPEG"), "dog/3.png": picture(3)}


def opened(seed, **options):
    return Image.open(io.BytesIO(picture(seed, **options)))


def labels_of(data):
    return [[*data.classes, ""][label] for label in data.labels]


def test_features_are_the_histograms_of_the_grids_cells():
    codes = local_binary_pattern(np.array(opened(0)), 8, 1, "nri_uniform").astype(int)
    cells = [cell for band in np.split(codes, 4) for cell in np.split(band, 4, axis=1)]
    expected = [np.bincount(cell.ravel(), minlength=59) / cell.size for cell in cells]
    assert np.allclose(lbp_features(opened(0)), np.ravel(expected))


@pytest.mark.parametrize("size", [(1, 1), (3, 900), (600, 400)])
def test_any_size_gives_sixteen_histograms(size):
    assert np.allclose(lbp_features(opened(0, size=size)).reshape(16, 59).sum(axis=1), 1)


def test_colour_depth_transparency_and_camera_rotation_do_not_matter():
    pixels = np.array(opened(0))
    pixels[0, :2] = 0, 255
    grey = Image.fromarray(pixels)
    turned, file, tags = grey.rotate(90, expand=True), io.BytesIO(), Image.Exif()
    tags[0x0112] = 6
    turned.save(file, "PNG", exif=tags)
    ink = Image.fromarray(np.dstack([0 * pixels, 255 - pixels]))
    deep = Image.fromarray(pixels.astype(np.uint16) * 257)
    for image in (grey.convert("RGB"), deep, ink, Image.open(file)):
        assert np.array_equal(lbp_features(plain(image)), lbp_features(grey))


def test_an_odd_tag_does_not_keep_a_photo_from_being_turned():
    tags = [(274, 3, 1, b"\6\0\0\0"), (282, 2, 3, b"72\0\0")]  # The resolution is text.
    entries = b"".join(struct.pack("<HHI4s", *tag) for tag in tags)
    file = io.BytesIO()
    opened(0).save(file, "JPEG", exif=b"Exif\0\0II*\0\x08\0\0\0\2\0" + entries + bytes(4))
    assert plain(Image.open(file)).size == opened(0).size[::-1]


def test_subfolders_are_classes_and_stray_files_are_ignored(tmp_path):
    strays = ["cat/Thumbs.db", "cat/._1.png", ".git/x.png", "__MACOSX/cat/1.png", "dog/notes.txt"]
    fill(tmp_path, FILES | dict.fromkeys(strays, b"x") | {"new.png": picture(4)})
    (tmp_path / "dog" / "loop").symlink_to(tmp_path)
    found = load_dataset(tmp_path)
    assert found.ids == [*FILES, "new.png"]
    assert (labels_of(found), found.groups) == (["cat", "cat", "dog", ""], None)
    assert np.allclose(found.features[2], lbp_features(opened(3)))


def test_deeper_folders_are_groups_across_the_classes(tmp_path):
    names = ["ill/p1/a.png", "ill/p2/a.png", "well/b.png", "well/p1/a.png"]
    fill(tmp_path, {name: picture(seed) for seed, name in enumerate(names)})
    data = load_dataset(tmp_path)
    assert data.classes == ["ill", "well"]
    assert data.groups[0] == data.groups[3] and len(set(data.groups)) == 3


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"a.png": picture(3)}, "1 repeated image: a.png = dog/3.png"),
        ({"dog/cut.png": picture(5)[:90]}, "1 unreadable image: dog/cut.png"),
        ({"dog/page.jpg": b"<html>"}, "1 unreadable image: dog/page.jpg"),
    ],
)
def test_copies_and_broken_images_are_left_out_by_name_on_every_run(tmp_path, extra, message):
    fill(tmp_path, FILES | extra)
    for _ in range(2):
        with pytest.warns(SgcWarning, match=message):
            assert load_dataset(tmp_path).ids == list(FILES)


def test_a_folder_without_images_is_an_error(tmp_path):
    with pytest.raises(SgcError, match="no readable image"):
        load_dataset(fill(tmp_path, {"a/table.csv": b"1,2"}))


def test_the_cache_follows_content_and_settings_and_mends_itself(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(texture, "lbp_features", lambda i: calls.append(1) or lbp_features(i))
    first = load_dataset(fill(tmp_path, FILES)).features
    assert np.array_equal(load_dataset(tmp_path).features, first)
    assert len(calls) == 3

    changed = load_dataset(fill(tmp_path, {"dog/3.png": picture(9)})).features
    assert len(calls) == 4
    assert (changed == first).all(axis=1).tolist() == [True, True, False]

    (cache,) = (data_folder() / "features").iterdir()
    cache.write_bytes(cache.read_bytes()[:500])
    assert np.array_equal(load_dataset(tmp_path).features, changed)
    assert len(calls) == 7

    monkeypatch.setattr(texture, "LONGEST_SIDE", 16)
    assert not np.array_equal(load_dataset(tmp_path).features, changed)


def test_a_cache_that_cannot_be_written_costs_only_a_warning(tmp_path, monkeypatch):
    monkeypatch.setenv("SGC_DATA_DIR", str(fill(tmp_path, FILES) / "cat" / "1.png"))
    with pytest.warns(SgcWarning, match="not cached"):
        assert len(load_dataset(tmp_path).ids) == 3


@pytest.mark.parametrize(
    ("paths", "labels"),
    [
        ("test train/cat train/dog unlabelled", ["", "cat", "dog", ""]),
        ("Test/cat Train/cat Train/dog val/dog", ["", "cat", "dog", "dog"]),
        ("car/red train/fast train/slow", ["car", "train", "train"]),
        ("test train", ["test", "train"]),
    ],
)
def test_splits_are_no_classes(paths, labels, tmp_path):
    fill(tmp_path, {f"{path}/1.png": picture(seed) for seed, path in enumerate(paths.split())})
    found = load_dataset(tmp_path)
    assert labels_of(found) == labels
    assert any("labels in Test/ are not read" in note for note in found.notes) == ("Test" in paths)


def test_groups_lie_below_the_classes_of_a_split_and_a_copy_keeps_its_class(tmp_path):
    names = ["train/ill/p1/a.png", "train/well/p1/a.png", "train/well/p2/a.png"]
    fill(tmp_path, {name: picture(seed) for seed, name in enumerate(names)})
    fill(tmp_path, {"test/copy.png": picture(0)})
    with pytest.warns(SgcWarning, match="test/copy.png = train/ill/p1/a.png"):
        data = load_dataset(tmp_path)
    assert (data.labels.tolist(), data.groups.tolist()) == ([0, 1, 1], [0, 0, 1])
