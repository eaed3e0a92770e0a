"""The real default models on a few small inputs, and tiny ones of other kinds."""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from sgc_cli import SignedGraphClassifier, load_dataset, load_trained, train
from sgc_cli.columns.encoders import hub
from sgc_cli.columns.encoders.choice import IMAGE, TEXT
from sgc_cli.errors import SgcError, SgcWarning
from tests.formats.pictures import fill, stripes

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:the fit .* no better")]

N = 12
CLASSES = np.arange(N) % 2
LABELS = np.where(np.arange(N) < 8, CLASSES, -1)
CELLS = np.where(LABELS < 0, "", LABELS.astype(str))
PHOTOS = pd.DataFrame({"photo": list(map(stripes, range(N))), "label": CELLS})
SENTENCES = [
    *("my card was declined at the shop", "the dog ran after a squirrel"),
    *("the bank charged me a fee twice", "a cat sleeps on the warm sofa"),
    *("how do I transfer money to the account", "the horse grazed in a meadow"),
    *("the loan has a high interest rate", "a parrot sat in the cage and sang"),
    *("I want a refund of the payment", "the puppy chewed a bone"),
    *("where is the nearest cash machine", "two rabbits hid in the burrow"),
]
TEXTS = pd.DataFrame({"text": SENTENCES, "label": CELLS})
TINY = {
    "hidden_size": 16,
    "num_hidden_layers": 1,
    "num_attention_heads": 2,
    "intermediate_size": 16,
}


def tiny(kind, folder, seed=0):
    """An untrained model in a folder."""
    import torch
    import transformers as t

    torch.manual_seed(seed)
    sees = {"image_size": 32, "patch_size": 8, **TINY}
    model = {
        "vit": lambda: t.ViTForImageClassification(t.ViTConfig(**sees)),  # It has no pooler.
        "resnet": lambda: t.ResNetModel(
            t.ResNetConfig(embedding_size=8, hidden_sizes=[16], depths=[1])
        ),
        "clip": lambda: t.CLIPModel(t.CLIPConfig(text_config=TINY, vision_config=sees)),
    }
    model[kind]().save_pretrained(folder)
    how = {"image_processor_type": "ViTImageProcessor", "size": {"height": 32, "width": 32}}
    Path(folder, "preprocessor_config.json").write_text(json.dumps(how))
    return folder


def sentences_of(data):
    return data.features[:, slice(*data.preprocessing.blocks_of("sentence")[0])].toarray()


def command(*words, **variables):
    """In a process of its own, since the hub's library reads its variables only once."""
    variables = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])} | variables
    line = [sys.executable, "-X", "importtime", "-m", "sgc_cli", *map(str, words)]
    done = subprocess.run(line, env=variables, capture_output=True, text=True, timeout=300)
    lines = done.stderr.splitlines()
    said = "\n".join(line for line in lines if not line.startswith("import time:"))
    return done.returncode, said, any(line.endswith(" torch") for line in lines)


def test_pictures_get_the_class_token_of_the_default_model():
    import transformers

    training = train(PHOTOS, model="m.sgc")
    assert training.table().prediction.tolist() == CLASSES.tolist()
    assert "photo (dinov2-small)" in training.summary()
    assert load_trained("m.sgc").predict(PHOTOS[8:]).table().prediction.tolist() == [0, 1, 0, 1]
    images = [Image.open(io.BytesIO(each)).convert("RGB") for each in PHOTOS.photo[:3]]
    inputs = transformers.AutoImageProcessor.from_pretrained(IMAGE.default)(
        images, return_tensors="pt"
    )
    states = transformers.AutoModel.from_pretrained(IMAGE.default)(**inputs).last_hidden_state
    wanted = states[:, 0].detach().numpy()
    cosines = (training.dataset.features[:3] * wanted).sum(axis=1) / np.linalg.norm(wanted, axis=1)
    assert (cosines > 0.995).all()


def test_texts_get_the_mean_state_of_the_default_model():
    import transformers

    texts = [*SENTENCES, "the end " * 5000, "half a pair \ud83d of the two", None]
    frame = pd.DataFrame({"text": pd.Series(texts, dtype=object)})
    found = sentences_of(load_dataset(frame, label="none", keep_sparse=True))
    np.testing.assert_allclose(np.linalg.norm(found, axis=1), [1] * (N + 2) + [0], atol=1e-5)
    tokenizer = transformers.AutoTokenizer.from_pretrained(TEXT.default)
    inputs = tokenizer(
        texts[: N + 1], padding=True, truncation=True, max_length=256, return_tensors="pt"
    )
    states = transformers.AutoModel.from_pretrained(TEXT.default)(**inputs).last_hidden_state
    wanted = (states * inputs["attention_mask"][..., None]).sum(1).detach().numpy()
    assert ((found[: N + 1] * wanted).sum(axis=1) / np.linalg.norm(wanted, axis=1) > 0.999).all()
    model = SignedGraphClassifier().fit(SENTENCES, LABELS)
    assert model.transduction_.tolist() == CLASSES.tolist()
    assert model.predict(["my mortgage is overdue", "kittens like milk"]).tolist() == [0, 1]
    assert model.predict_proba([""]).shape == (1, 2)


def test_a_sample_has_a_text_encoder_only_by_name():
    def encoder_of(**options):
        return train("t.csv", **options).dataset.preprocessing.features[0].encoder

    TEXTS.to_csv("t.csv", index=False)
    assert encoder_of().name == TEXT.default
    for options in ({"text_encoder": "none"}, {"words_only": True}, {"fit_rows": 10}):
        assert encoder_of(output="out.csv", **options) is None
    # The workers are forked from a process in which torch has already used its threads.
    TEXTS.assign(text=TEXTS.text + " today").to_csv("t.csv", index=False)
    how = "--fit-rows", 9, "--chunk-rows", 4, "--jobs", 2, "--text-encoder", TEXT.default
    how += "-o", "out.csv"
    assert command("train", "t.csv", *how, OMP_NUM_THREADS="2")[0] == 0
    assert pd.read_csv("out.csv").prediction.tolist() == CLASSES.tolist()


def test_a_download_is_announced_and_then_nothing_is_fetched_or_encoded(tmp_path):
    fill(tmp_path / "photos", {f"{'ab'[row % 2]}/{row}.png": stripes(row) for row in range(6)})
    words, home = ("train", "photos", "-o", "out.csv"), {"HF_HUB_CACHE": str(tmp_path / "hub")}
    status, said, _ = command(*words, **home, HF_HUB_OFFLINE="1")
    assert status == 1 and "has not been downloaded" in said and "--image-encoder none" in said
    status, said, has_torch = command(*words, **home)
    assert said.startswith(f"Downloading the encoder {IMAGE.default} (88 MB)")
    assert status == 0 and has_torch
    for _ in range(2):  # the second time without sgc's own record of the download
        status, said, has_torch = command(*words, **home, HF_HUB_OFFLINE="1")
        assert status == 0 and not has_torch and "Download" not in said
        shutil.rmtree(Path(os.environ["SGC_DATA_DIR"], "encoders"), ignore_errors=True)


def test_a_model_needs_no_hub_and_takes_a_copy_of_its_encoder(monkeypatch):
    model = train(TEXTS).model
    monkeypatch.setattr(hub, "_download", lambda *_: pytest.fail("the hub was asked"))
    assert model.score(TEXTS).error == 0
    shutil.copytree(hub.locate(TEXT.default)[0], "copy")
    assert model.score(TEXTS, text_encoder="copy").error == 0


@pytest.mark.parametrize("kind", ["vit", "resnet", "clip"])
def test_other_models_give_the_same_vectors_whenever_they_are_loaded(kind, monkeypatch, tmp_path):
    first = load_dataset(PHOTOS, image_encoder=tiny(kind, "first")).features
    monkeypatch.setenv("SGC_DATA_DIR", str(tmp_path / "empty"))
    again = load_dataset(PHOTOS, image_encoder=shutil.copytree("first", "second")).features
    assert first.shape == (N, 16) and np.ptp(first, axis=0).any()
    np.testing.assert_array_equal(first, again)


def test_a_model_refuses_another_encoder_and_finds_its_own_after_a_move():
    model = train(PHOTOS, image_encoder=tiny("vit", "own")).model
    before = model.predict(PHOTOS).table()
    Path("own").rename("moved")
    with pytest.raises(SgcError, match=r"needs the encoder .*own: there is no such folder"):
        model.predict(PHOTOS)
    pd.testing.assert_frame_equal(model.predict(PHOTOS, image_encoder="moved").table(), before)
    tiny("vit", "own", seed=1)
    with pytest.raises(SgcError, match="checksum"):
        model.predict(PHOTOS)


def test_a_broken_picture_costs_one_row_also_from_the_cache():
    photos = PHOTOS.assign(photo=[*PHOTOS.photo[:-1], stripes(0)[:60]])
    for _ in range(2):
        with pytest.warns(SgcWarning, match=r"no picture in 1 row: picture-\w+.png \(unreadable"):
            assert np.isfinite(load_dataset(photos, image_encoder=tiny("vit", "m")).features).all()


def test_no_code_and_no_pickle_of_a_model_is_run():
    config = json.loads(Path(tiny("vit", "m"), "config.json").read_text())
    Path("m/own.py").write_text("open('ran', 'w')")
    config["auto_map"] = {"AutoConfig": "own.Config", "AutoModel": "own.Model"}
    Path("m/config.json").write_text(json.dumps(config))
    assert load_dataset(PHOTOS, image_encoder="m").features.shape == (N, 16)
    Path("m/config.json").write_text(json.dumps(config | {"model_type": "own"}))
    with pytest.raises(SgcError, match="code of its own"):
        load_dataset(PHOTOS, image_encoder="m")
    assert not Path("ran").exists()
    Path("m/model.safetensors").rename("m/pytorch_model.bin")
    with pytest.raises(SgcError, match=r"has no model\.safetensors"):
        load_dataset(PHOTOS, image_encoder="m")


def test_a_model_for_the_other_medium_is_refused():
    with pytest.raises(SgcError, match="to pictures: a model of the type bert takes other input"):
        load_dataset(PHOTOS, image_encoder=TEXT.default)
    with pytest.raises(SgcError, match="to text: a model of the type vit takes other input"):
        load_dataset(TEXTS, text_encoder=tiny("vit", "m"))
